from django.urls import path

from portal.plans import views

urlpatterns = [
    path("railways/<int:pk>/plans/", views.version_list, name="plan-list"),
    path("plans/<int:pk>/", views.plan_page, name="plan"),
    path("plans/<int:pk>/vehicles/", views.instructions, name="plan-vehicles"),
    path("plans/<int:pk>/diagram.json", views.diagram, name="plan-diagram"),
    path("plans/<int:pk>/delays.json", views.delays, name="plan-delays"),
]
