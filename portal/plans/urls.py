from django.urls import path

from portal.plans import analysis, chart_views, train_views, views

urlpatterns = [
    path("railways/<int:pk>/plans/", views.version_list, name="plan-list"),
    path("railways/<int:pk>/plans/trend/", analysis.trend_page, name="plans-trend"),
    path("railways/<int:pk>/plans/trend.csv", analysis.trend_csv, name="plans-trend-csv"),
    path("railways/<int:pk>/plans/trend.json", chart_views.trend_figure, name="plans-trend-chart"),
    path("plans/<int:pk>/", views.plan_page, name="plan"),
    path("plans/<int:pk>/name/", views.rename, name="rename-plan"),
    path("plans/<int:pk>/publish/", views.publish, name="publish-plan"),
    path("plans/<int:pk>/vehicles/", views.instructions, name="plan-vehicles"),
    path("plans/<int:pk>/notice/", views.traffic_notice, name="plan-notice"),
    path("plans/<int:pk>/train/", train_views.train_page, name="plan-train"),
    path("pins/<int:pk>/remove/", train_views.unpin, name="unpin"),
    path("plans/<int:pk>/compare/", analysis.compare_page, name="plan-compare"),
    path("plans/<int:pk>/statistics/", analysis.statistics_page, name="plan-statistics"),
    path(
        "plans/<int:pk>/statistics/<slug:table>.csv",
        analysis.statistics_csv,
        name="plan-statistics-csv",
    ),
    path("plans/<int:pk>/platforms/", analysis.platforms_page, name="plan-platforms"),
    path("plans/<int:pk>/conflicts/", analysis.conflicts_page, name="plan-conflicts"),
    path("plans/<int:pk>/boundaries/", analysis.boundaries_page, name="plan-boundaries"),
    path("plans/<int:pk>/diagram.json", chart_views.diagram, name="plan-diagram"),
    path("plans/<int:pk>/delays.json", chart_views.delays, name="plan-delays"),
    path("plans/<int:pk>/hours.json", chart_views.hours, name="plan-hours"),
    path("plans/<int:pk>/platforms.json", chart_views.platforms, name="plan-platform-chart"),
]
