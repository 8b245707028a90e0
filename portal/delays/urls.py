from django.urls import path

from portal.delays import views

urlpatterns = [
    path("railways/<int:pk>/late-trains/", views.late_trains, name="late-trains"),
    path("late-trains/<int:pk>/remove/", views.remove_delay, name="remove-delay"),
]
