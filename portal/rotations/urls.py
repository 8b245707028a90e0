from django.urls import path

from portal.rotations import views

urlpatterns = [
    path("railways/<int:pk>/rotations/", views.rotations_page, name="rotations"),
    path("railways/<int:pk>/rotations.json", views.reference_chart, name="rotations-chart"),
    path("railways/<int:pk>/rotations/repair/", views.start_repair, name="rotations-repair"),
    path("railways/<int:pk>/rotations/week/", views.start_week, name="rotations-week"),
    path("plans/<int:pk>/rotations/", views.plan_rotations, name="plan-rotations"),
    path("plans/<int:pk>/rotations.json", views.plan_chart, name="plan-gantt"),
    path("weeks/<int:pk>/", views.week_page, name="week"),
    path("weeks/<int:pk>/rotations.json", views.week_chart, name="week-gantt"),
    path("weeks/<int:pk>/adopt/", views.adopt_week, name="week-adopt"),
]
