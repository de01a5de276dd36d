from django.contrib.auth.views import LogoutView
from django.urls import path

from frontend.views import accounts

urlpatterns = [
    path("", accounts.home, name="home"),
    path("sign-in/", accounts.sign_in, name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("welcome/<slug:secret>/", accounts.first_account, name="first-account"),
    path("account/", accounts.account, name="account"),
]
