from django.urls import path

from portal.runs import views

urlpatterns = [
    path("railways/<int:pk>/runs/", views.run_list, name="run-list"),
    path("railways/<int:pk>/runs/new/", views.start_run, name="start-run"),
    path("railways/<int:pk>/runs/stop/", views.stop_all, name="stop-runs"),
    path("works/<int:pk>/try/", views.try_works, name="try-works"),
    path("runs/<int:pk>/", views.run_page, name="run"),
    path("runs/<int:pk>/progress/", views.progress, name="run-progress"),
    path("runs/<int:pk>/stop/", views.stop_run, name="stop-run"),
    path("presets/<int:pk>/delete/", views.delete_preset, name="delete-preset"),
]
