"""What every API route shares: access, one shape for errors, and tables as JSON or CSV."""

import io
from collections.abc import Callable, Mapping
from typing import Any, NoReturn, cast

from django.contrib.auth.models import User
from django.db.models import Model, QuerySet
from django.http import QueryDict
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView, exception_handler

from catchlimit.display import listing
from catchlimit.errors import InputError, SettingsError
from catchlimit.records import suggest
from catchlimit.results import Table
from stocks import access, actions, history
from stocks.models import Council
from stocks.web import pages
from stocks.web.api_formats import TABLE_RENDERERS, JsonParser, list_as_csv

MOST_CSV_ROWS = 50_000


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """Every error is {"detail": a sentence, "errors": {field: [sentences]}}."""
    if isinstance(error, InputError):
        problems = error.problems if isinstance(error, SettingsError) else {}
        errors = {name: text.splitlines() for name, text in problems.items() if name}
        status = 409 if isinstance(error, actions.Conflict) else 400
        return Response(
            {"detail": str(error), "errors": errors, **getattr(error, "more", {})}, status
        )
    response = exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, exceptions.ValidationError):
        given = error.detail if isinstance(error.detail, dict) else {"": error.detail}
        errors = {str(name): _sentences(texts) for name, texts in given.items()}
        detail = " ".join(f"{name}: {' '.join(texts)}" for name, texts in errors.items())
        response.data = {"detail": detail, "errors": errors}
    else:
        unknown = isinstance(error, exceptions.NotAuthenticated)
        hint = " Send the header “Authorization: Token YOUR_TOKEN”." * unknown
        response.data = {"detail": f"{response.data['detail']}{hint}", "errors": {}}
    return response


def _sentences(detail: object) -> list[str]:
    if isinstance(detail, dict):
        detail = list(detail.values())
    if isinstance(detail, list):
        return [text for part in detail for text in _sentences(part)]
    return [str(detail)]


@extend_schema(exclude=True)
class UnknownRoute(APIView):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        raise exceptions.NotFound(
            "There is no such route. Each ends in a slash; /api/v1/docs/ lists them."
        )


class VisibleField(serializers.PrimaryKeyRelatedField[Any]):
    """Another council's row is refused in the same words as one that does not exist."""

    default_error_messages = {"does_not_exist": "None of your councils has one with id {pk_value}."}

    def get_queryset(self) -> QuerySet[Any]:
        return access.visible(self.context["request"].user, cast(Any, super().get_queryset()))

    def to_internal_value(self, data: Any) -> Any:
        if not pages.is_id(data):
            raise serializers.ValidationError("Give its id, which is a whole number.")
        return super().to_internal_value(data)


class CouncilField(serializers.SlugRelatedField[Council]):
    default_error_messages = {"does_not_exist": "You are not in a council called “{value}”."}

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(slug_field="slug", queryset=Council.objects.all(), **kwargs)

    def get_queryset(self) -> QuerySet[Council]:
        return access.visible(self.context["request"].user, Council)


class OneOf(serializers.ChoiceField):
    def fail(self, key: str, **details: Any) -> NoReturn:
        if key == "invalid_choice":
            raise serializers.ValidationError(f"Use {listing(list(self.choices), 'or')}.")
        super().fail(key, **details)


class StrictSerializer(serializers.Serializer[Any]):
    """Refuses a field that it does not know, which would otherwise be dropped without a word."""

    def to_internal_value(self, data: Any) -> Any:
        given = data if isinstance(data, Mapping) else ()
        if strays := [name for name in given if name not in (*self.fields, "csrfmiddlewaretoken")]:
            known = [name for name, field in self.fields.items() if not field.read_only]
            problems = {name: f"There is no such field. {suggest(name, known)}" for name in strays}
            raise serializers.ValidationError(problems)
        if isinstance(data, QueryDict):
            self._check_json(data)
        return super().to_internal_value(data)

    def _check_json(self, form: QueryDict) -> None:
        """JSON within a form, such as an upload's settings, has not met the API's parser."""
        for name, field in self.fields.items():
            if isinstance(field, serializers.JSONField) and (text := form.get(name)):
                if not isinstance(text, str):
                    raise serializers.ValidationError({name: "Send this as text, not as a file."})
                try:
                    JsonParser().parse(io.BytesIO(text.encode(errors="surrogatepass")))
                except exceptions.ParseError as error:
                    raise serializers.ValidationError({name: error.detail}) from None


def validated(shape: type[StrictSerializer], request: Request) -> dict[str, Any]:
    given = shape(data=request.data, context={"request": request})
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)


class EditedSerializer(StrictSerializer, serializers.ModelSerializer[Any]):
    """Saves through `actions.save`. The fields in `fixed` cannot change once the record exists."""

    fixed: tuple[str, ...] = ("council",)
    serializer_choice_field = OneOf
    revision = serializers.IntegerField(
        required=False, help_text="Send the one you read, to get 409 if someone has edited since."
    )

    def get_validators(self) -> list[Any]:
        return []  # the models check uniqueness, in better words

    def create(self, values: dict[str, Any]) -> Any:
        model: Any = self.Meta.model
        return self.update(model(), values)

    def update(self, record: Any, values: dict[str, Any]) -> Any:
        revision = values.pop("revision", None)
        for name in self.fixed:
            if record.pk and name in values and values[name] != getattr(record, name):
                raise SettingsError({name: "This cannot be changed."})
        self.store(self.context["request"].user, record, values, revision)
        return record

    def store(self, user: User, record: Any, values: dict[str, Any], revision: int | None) -> None:
        for name, value in values.items():
            setattr(record, name, value)
        self.commit(user, record, revision)

    def commit(self, user: User, record: Any, revision: int | None) -> None:
        actions.save(user, record, revision)


class ChangeSerializer(serializers.Serializer[Any]):
    field = serializers.CharField()
    before = serializers.CharField()
    after = serializers.CharField()


class EditSerializer(serializers.Serializer[Any]):
    when = serializers.DateTimeField()
    who = serializers.CharField()
    subject = serializers.CharField()
    action = serializers.CharField()
    changes = ChangeSerializer(many=True)


class CouncilViewSet(
    mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet[Any]
):
    """Lists and reads what belongs to the user's councils."""

    lookup_value_regex = pages.IdConverter.regex
    http_method_names = ["get", "post", "patch", "delete", "head", "options"]

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    def get_queryset(self) -> QuerySet[Any]:
        return access.visible(self.user, super().get_queryset())

    def get_renderers(self) -> Any:
        is_list = self.action_map.get("get") == "list" and self.request.method == "GET"
        return [renderer() for renderer in TABLE_RENDERERS] if is_list else super().get_renderers()

    def listed(self, records: Any) -> Any:
        """What the serializer is given, for these records of a list."""
        return records

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Any:
        self._refuse_unknown_filters()
        records = self.filter_queryset(self.get_queryset())
        if request.accepted_renderer.format != "csv":
            shown = self.get_serializer(self.listed(self.paginate_queryset(records)), many=True)
            return self.get_paginated_response(shown.data)
        if records.count() > MOST_CSV_ROWS:
            raise InputError(
                f"That is over {MOST_CSV_ROWS:,} rows. Add a filter, or page the JSON."
            )
        fields = cast(Any, self.get_serializer()).fields
        names = [name for name, field in fields.items() if not field.write_only]
        rows: Any = self.get_serializer(self.listed(records), many=True).data
        return pages.download(list_as_csv(names, rows), f"{self.basename}.csv")

    def _refuse_unknown_filters(self) -> None:
        """A misspelt filter would otherwise pass off the whole list as the part asked for."""
        filters = getattr(getattr(self, "filterset_class", None), "base_filters", {})
        known = [*filters, "page", "page_size", "format"]
        if strays := [name for name in self.request.query_params if name not in known]:
            raise SettingsError(
                {n: f"There is no such filter. {suggest(n, known)}" for n in strays}
            )


class DeletingViewSet(mixins.DestroyModelMixin, CouncilViewSet):
    """Use this, never the framework's own mixin, which deletes with no check of rights."""

    def perform_destroy(self, instance: Model) -> None:
        actions.delete(self.user, instance)


class EditedViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, CouncilViewSet):
    @extend_schema(responses=EditSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def history(self, request: Request, **_: str) -> Response:
        """Who changed what, newest first."""
        return Response(EditSerializer(history.edits(self.get_object().history), many=True).data)


TABLE_RESPONSES = {
    (200, "application/json"): OpenApiTypes.OBJECT,
    (200, "text/csv"): OpenApiTypes.STR,
}


def table_action(method: Callable[..., Any]) -> Any:
    """Route `tables/NAME/` to a method that returns `table_response`."""
    routed = action(detail=True, url_path=r"tables/(?P<name>\w+)", renderer_classes=TABLE_RENDERERS)
    name = OpenApiParameter("name", str, OpenApiParameter.PATH)
    return extend_schema(parameters=[name], responses=TABLE_RESPONSES)(routed(method))


def table_response(request: Request, tables: Mapping[str, Table], name: str, subject: str) -> Any:
    if request.accepted_renderer.format == "csv":
        return pages.download_table(tables, name, subject)
    return Response(pages.named_table(tables, name).model_dump())
