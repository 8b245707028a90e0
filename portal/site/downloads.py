from django.http import HttpResponse
from django.utils.text import slugify

_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "ics": "text/calendar; charset=utf-8",
    "pb": "application/x-protobuf",
    "png": "image/png",
    "svg": "image/svg+xml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


def download(name: str, suffix: str, content: bytes | str) -> HttpResponse:
    disposition = f'attachment; filename="{slugify(name)[:120] or "turnout"}.{suffix}"'
    return HttpResponse(
        content, content_type=_TYPES[suffix], headers={"Content-Disposition": disposition}
    )


def type_of(suffix: str) -> str:
    return _TYPES[suffix].partition(";")[0]
