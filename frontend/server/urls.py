from django.urls import path

from frontend.server import backups

urlpatterns = [
    path("people/backups/", backups.backups, name="people-backups"),
    path("people/backups/<str:name>", backups.download, name="download-backup"),
]
