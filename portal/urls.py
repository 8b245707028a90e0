from django.contrib import admin
from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path

admin.site.site_header = admin.site.site_title = "Turnout data"
admin.site.index_title = "Railways, timetables and accounts"

urlpatterns = [
    path("", include("portal.infrastructure.urls")),
    path("", include("portal.timetables.urls")),
    path("", include("portal.works.urls")),
    path("", include("portal.delays.urls")),
    path("", include("portal.runs.urls")),
    path("", include("portal.plans.urls")),
    path("", include("portal.rotations.urls")),
    path("api/v1/", include("portal.api.urls")),
    path("login/", LoginView.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("admin/", admin.site.urls),
]
