@echo off
rem Installs Tenter and serves it on Windows: scripts\start.cmd [--demo] [--port N]
setlocal
set "launcher=python"
py -3 --version >nul 2>&1 && set "launcher=py -3"
if defined PYTHON set launcher="%PYTHON%"

%launcher% --version >nul 2>&1 || goto no_python
%launcher% "%~dp0installer.py" || goto failed
"%~dp0..\.venv\Scripts\python.exe" "%~dp0..\manage.py" start --with-worker %* || goto failed
exit /b 0

:no_python
echo Tenter needs Python 3.11 to 3.15, from python.org. Install one, or give its path in PYTHON. 1>&2

:failed
rem A window that was opened by a double click would close before anybody could read it.
timeout /t 60 2>nul
exit /b 1
