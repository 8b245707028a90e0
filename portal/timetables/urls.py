from django.urls import path

from portal.timetables import views

urlpatterns = [path("railways/new/", views.upload, name="upload")]
