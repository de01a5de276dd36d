from django.contrib.auth.views import LogoutView
from django.urls import path

from frontend.access import accounts, people
from planner.models import ApiToken, WallLink

urlpatterns = [
    path("", accounts.home, name="home"),
    path("sign-in/", accounts.SignIn.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("welcome/<slug:secret>/", accounts.first_account, name="first-account"),
    path("account/", accounts.account, name="account"),
    path("people/", people.users, name="people"),
    path("people/new/", people.new_user, name="new-user"),
    path("people/<int:pk>/", people.edit_user, name="edit-user"),
    path("people/tokens/", people.tokens, name="people-tokens"),
    path("people/tokens/<int:pk>/revoke/", people.revoke, {"kind": ApiToken}, "revoke-token"),
    path("people/screens/", people.screens, name="people-screens"),
    path("people/screens/<int:pk>/revoke/", people.revoke, {"kind": WallLink}, "revoke-screen"),
    path("people/changes/", people.change_log, name="people-changes"),
]
