from django import template

from planner.spreadsheets.report import own_steps_in_words, spelled_out

register = template.Library()
register.filter(spelled_out)
register.filter(own_steps_in_words)
