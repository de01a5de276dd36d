import re

PUBLISHED_SCHEDULE = re.compile(r"/schedule/(#|$)")  # The chart adds its view after the "#".
