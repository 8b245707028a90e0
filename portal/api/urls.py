from django.urls import path

from portal.api import views

urlpatterns = [
    path("plans/", views.VersionList.as_view(), name="api-plans"),
    path("plans/<int:pk>/", views.PlanJson.as_view(), name="api-plan"),
    path("plans/<int:pk>/plan.csv", views.PlanCsv.as_view(), name="api-plan-csv"),
    path("plans/<int:pk>/plan.zip", views.PlanZip.as_view(), name="api-plan-zip"),
    path("weeks/<int:pk>/rotations.csv", views.WeekCsv.as_view(), name="api-week-csv"),
]
