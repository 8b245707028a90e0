from django.urls import path

from portal.works import views

urlpatterns = [
    path("railways/<int:pk>/works/", views.works_list, name="works-list"),
    path("railways/<int:pk>/works/new/", views.request_works, name="request-works"),
    path("works/<int:pk>/", views.works_page, name="works"),
    path("works/<int:pk>/impact/", views.impact, name="works-impact"),
    path("works/<int:pk>/edit/", views.edit_works, name="edit-works"),
    path("works/<int:pk>/withdraw/", views.withdraw_works, name="withdraw-works"),
]
