"""Real files to try, on the pages that take a file."""

from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.utils.datastructures import MultiValueDict

from catchlimit import examples
from catchlimit.examples import Example
from stocks.web import pages


def offered(*holding: str) -> list[Example]:
    return [example for example in examples.OFFERED if example.holds in holding]


def _named(file_name: str) -> Example:
    for example in examples.OFFERED:
        if example.file_name == file_name:
            return example
    raise Http404("There is no such example.")


def sent(request: HttpRequest) -> tuple[QueryDict | None, MultiValueDict[str, UploadedFile]]:
    """The data and files to bind a form to. A chosen example is sent as if it were uploaded."""
    if "example" not in request.POST:
        return pages.posted(request), request.FILES
    example, data = _named(request.POST["example"]), request.POST.copy()
    data["label"] = f"Example file: {example.subject}"
    file = SimpleUploadedFile(example.file_name, examples.content(example.file_name))
    return data, MultiValueDict({"file": [file]})


def credit(request: HttpRequest) -> str:
    """Of the example that was chosen, if any."""
    return examples.CREDITS.get(request.POST.get("example", ""), "")


def download(request: HttpRequest, name: str) -> HttpResponse:
    return pages.download(examples.content(_named(name).file_name), name)
