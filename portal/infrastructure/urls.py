from django.urls import path

from portal.infrastructure import views

urlpatterns = [
    path("", views.home, name="home"),
    path("railways/<int:pk>/", views.railway_page, name="railway"),
    path("railways/<int:pk>/network/", views.network_page, name="network"),
    path("railways/<int:pk>/data/", views.data_page, name="data"),
    path("railways/<int:pk>/findings/", views.findings_page, name="findings"),
    path("railways/<int:pk>/findings/list/", views.findings_list, name="findings-list"),
]
