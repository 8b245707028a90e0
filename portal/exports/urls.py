from django.urls import path

from portal.exports import views

urlpatterns = [path("calendars/<slug:key>.ics", views.subscription, name="works-subscription")]
