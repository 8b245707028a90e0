from django.urls import path

from portal.batch import views

urlpatterns = [path("railways/<int:pk>/batch/", views.batch_page, name="batch")]
