from django import template

from planner.spreadsheets.report import spelled_out

register = template.Library()
register.filter(spelled_out)
