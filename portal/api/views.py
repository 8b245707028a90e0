import io
import zipfile
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.text import slugify
from rest_framework import generics
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request

from planning.formats.plan_files import plan_csv, plan_files, works_table
from planning.formats.rotation_files import rotations_csv
from portal.api.serializers import PlanSerializer, VersionFilter, VersionSerializer
from portal.plans.models import PlanVersion, WeekVersion
from portal.plans.versions import open_rotations, open_version, open_week

_VERSIONS = PlanVersion.objects.select_related("railway", "author")


class VersionList(generics.ListAPIView[PlanVersion]):
    serializer_class = VersionSerializer

    def get_queryset(self) -> QuerySet[PlanVersion]:
        wanted = VersionFilter(data=self.request.query_params)
        wanted.is_valid(raise_exception=True)
        return _VERSIONS.filter(**wanted.validated_data)


class PlanJson(generics.RetrieveAPIView[PlanVersion]):
    queryset = _VERSIONS
    serializer_class = PlanSerializer


class _AnyAcceptHeader(DefaultContentNegotiation):
    """A file's address decides its type. Errors are JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class PlanCsv(generics.GenericAPIView[PlanVersion]):
    queryset = _VERSIONS
    content_negotiation_class = _AnyAcceptHeader

    def get(self, request: Request, pk: int) -> HttpResponse:
        version = self.get_object()
        side = open_version(version)
        content = plan_csv(side.plan, side.railway.timezone).encode()
        return _download(_file_name(version), content, "csv", "text/csv; charset=utf-8")


class PlanZip(generics.GenericAPIView[PlanVersion]):
    """What `solve` writes, and the works that `verify` needs to check it."""

    queryset = _VERSIONS
    content_negotiation_class = _AnyAcceptHeader

    def get(self, request: Request, pk: int) -> HttpResponse:
        version = self.get_object()
        side = open_version(version)
        files = plan_files(side, version.summary)
        files["requested-works.csv"] = works_table(side.railway.works, side.railway.timezone)
        if version.rotations_id:
            files["rotations.csv"] = rotations_csv(
                open_rotations(version).after, side.railway.network, side.railway.timezone
            )
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in files.items():
                archive.writestr(name, text)
        return _download(_file_name(version), content.getvalue(), "zip", "application/zip")


class WeekCsv(generics.GenericAPIView[WeekVersion]):
    queryset = WeekVersion.objects.select_related("railway")
    content_negotiation_class = _AnyAcceptHeader

    def get(self, request: Request, pk: int) -> HttpResponse:
        week = self.get_object()
        source, change = open_week(week)
        content = rotations_csv(change.after, source.network, source.timezone).encode()
        return _download(
            f"{week.railway.name[:60]} {week}", content, "csv", "text/csv; charset=utf-8"
        )


def _file_name(version: PlanVersion) -> str:
    return f"{version.railway.name[:60]} {version.date} v{version.number}"


def _download(name: str, content: bytes, suffix: str, kind: str) -> HttpResponse:
    disposition = f'attachment; filename="{slugify(name)}.{suffix}"'
    return HttpResponse(content, content_type=kind, headers={"Content-Disposition": disposition})
