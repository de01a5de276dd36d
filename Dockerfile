FROM python:3.13-slim
ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 TENTER_DATA=/data TENTER_LISTEN=0.0.0.0

# Dependencies first, so that a change to the code does not fetch them again.
COPY requirements.txt /source/
RUN pip install --only-binary :all: --requirement /source/requirements.txt
COPY . /source/
RUN pip install --only-binary :all: "/source[exact]" && rm -r /source

RUN useradd --uid 10001 --create-home tenter && install -d -o tenter -g tenter -m 700 /data /backups
USER tenter
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["tenter", "start", "--port", "8000"]
