from django.contrib.auth import views as auth
from django.urls import path

from portal.accounts import views

urlpatterns = [
    path("login/", auth.LoginView.as_view(), name="login"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("account/", views.account, name="account"),
    path("account/tokens/<int:pk>/revoke/", views.revoke_token, name="revoke-token"),
    path(
        "account/password/",
        auth.PasswordChangeView.as_view(
            template_name="accounts/new_password.html", success_url="done/"
        ),
        name="password_change",
    ),
    path(
        "account/password/done/",
        auth.PasswordChangeDoneView.as_view(template_name="accounts/password_set.html"),
        name="password_change_done",
    ),
    path(
        "reset/",
        auth.PasswordResetView.as_view(template_name="accounts/reset.html"),
        name="password_reset",
    ),
    path(
        "reset/sent/",
        auth.PasswordResetDoneView.as_view(template_name="accounts/reset.html"),
        name="password_reset_done",
    ),
    path(
        "reset/done/",
        auth.PasswordResetCompleteView.as_view(template_name="accounts/password_set.html"),
        name="password_reset_complete",
    ),
    path(
        "reset/<uidb64>/<token>/",
        auth.PasswordResetConfirmView.as_view(template_name="accounts/new_password.html"),
        name="password_reset_confirm",
    ),
    path("join/<slug:secret>/", views.join, name="join"),
    path("notices/", views.notices, name="notices"),
    path("railways/<int:pk>/history/", views.history, name="history"),
    path("railways/<int:pk>/members/", views.member_list, name="members"),
    path("members/<int:pk>/", views.change_member, name="change-member"),
    path("invitations/<int:pk>/revoke/", views.revoke_invitation, name="revoke-invitation"),
]
