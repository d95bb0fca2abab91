"""The API for councils, members, stocks, complexes and assessments."""

from typing import Any

from django.contrib.auth.models import User
from django.db.models import Prefetch
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from catchlimit import units
from stocks import access, actions, catches, complexes, filters, members, previews
from stocks.forms import StockForm
from stocks.models import (
    ApiToken,
    Assessment,
    AssessmentFile,
    CautiousLimit,
    Complex,
    Council,
    Membership,
    Role,
    Stock,
)
from stocks.web import pages
from stocks.web.api_imports import PREFER, ImportJobSerializer, if_queued
from stocks.web.api_support import (
    CouncilField,
    CouncilViewSet,
    DeletingViewSet,
    EditedSerializer,
    EditedViewSet,
    OneOf,
    StrictSerializer,
    VisibleField,
    table_action,
    table_response,
    validated,
)


class CouncilSerializer(EditedSerializer):
    fixed = ("slug",)

    class Meta:
        model = Council
        fields = ["slug", "name", "description", "practice", "revision"]

    def commit(self, user: User, record: Council, revision: int | None) -> None:
        if record.pk:
            super().commit(user, record, revision)
        else:
            actions.create_council(user, record)


class Councils(EditedViewSet):
    """Your councils. Only a site administrator can add one."""

    queryset = Council.objects.all()
    serializer_class = CouncilSerializer
    lookup_field = "slug"
    lookup_value_regex = r"[-\w]+"


class MemberSerializer(StrictSerializer, serializers.ModelSerializer[Membership]):
    council = CouncilField()
    username = serializers.CharField(source="user.username", max_length=150)
    role = OneOf(Role.choices)
    new_account = serializers.BooleanField(write_only=True, default=False)
    email = serializers.EmailField(write_only=True, default="")
    sign_in_link = serializers.CharField(
        read_only=True, default=None, help_text="Given once, when a new account is made."
    )

    class Meta:
        model = Membership
        fields = ["id", "council", "username", "role", "new_account", "email", "sign_in_link"]
        validators: list[Any] = []

    def create(self, values: dict[str, Any]) -> Membership:
        request = self.context["request"]
        membership: Any = members.add(
            request.user, username=values.pop("user")["username"], **values
        )
        if values["new_account"]:
            path = members.invitation_path(request.user, membership)
            membership.sign_in_link = request.build_absolute_uri(path)
        return membership

    def update(self, membership: Membership, values: dict[str, Any]) -> Membership:
        role = values.get("role", membership.role)
        members.change_role(self.context["request"].user, membership, role)
        return membership


class Members(mixins.CreateModelMixin, mixins.UpdateModelMixin, DeletingViewSet):
    """Who belongs to your councils. Managers add and remove members, and change their role."""

    queryset = Membership.objects.select_related("council", "user")
    serializer_class = MemberSerializer
    filterset_class = filters.MembershipFilter

    def perform_destroy(self, instance: Any) -> None:
        members.remove(self.user, instance)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def invite(self, request: Request, pk: str) -> Response:
        """A new sign-in link, for an account with no password. It voids earlier links."""
        membership = self.get_object()
        path = members.invitation_path(self.user, membership)
        membership.sign_in_link = request.build_absolute_uri(path)
        return Response(self.get_serializer(membership).data)


class TokenSerializer(serializers.ModelSerializer[ApiToken]):
    class Meta:
        model = ApiToken
        fields = ["id", "name", "prefix", "created", "last_used"]


class Tokens(mixins.DestroyModelMixin, CouncilViewSet):
    """Your own. Only the account page makes one, so that a leaked token cannot outlive itself."""

    queryset = ApiToken.objects.all()
    serializer_class = TokenSerializer

    def get_queryset(self) -> Any:
        return ApiToken.objects.filter(user=self.user.pk or 0)


class StockSerializer(EditedSerializer):
    council = CouncilField()
    complex = VisibleField(queryset=Complex.objects.all(), allow_null=True, required=False)
    # A form-encoded request that leaves a box out means "no" to the framework, but not here.
    is_target = serializers.BooleanField(default=True)

    class Meta:
        model = Stock
        fields = ["id", "council", *StockForm.Meta.fields, "revision"]


class Stocks(DeletingViewSet, EditedViewSet):
    queryset = Stock.objects.select_related("council")
    serializer_class = StockSerializer
    filterset_class = filters.StockFilter


class ComplexSerializer(EditedSerializer):
    council = CouncilField()
    stocks = VisibleField(queryset=Stock.objects.all(), many=True, required=False)
    indicator = VisibleField(queryset=Stock.objects.all(), allow_null=True, required=False)

    class Meta:
        model = Complex
        fields = ["id", "council", "name", "description", "stocks", "indicator", "pool", "revision"]

    def store(self, user: User, record: Any, values: dict[str, Any], revision: int | None) -> None:
        self._members = values.pop("stocks", None)
        super().store(user, record, values, revision)

    def commit(self, user: User, record: Complex, revision: int | None) -> None:
        actions.save_complex(user, record, self._members, revision)


class MembersSerializer(StrictSerializer):
    file = serializers.FileField(allow_empty_file=True)
    settings = serializers.JSONField(
        default=dict, help_text="complex_name, members_year; the table's columns and sheet."
    )
    catch_unit = OneOf(
        units.CATCH_UNITS, default="", allow_blank=True, help_text="For a table that states none."
    )


class Complexes(DeletingViewSet, EditedViewSet):
    queryset = Complex.objects.select_related("council").prefetch_related("stocks")
    serializer_class = ComplexSerializer
    filterset_class = filters.ComplexFilter

    @extend_schema(request=None, responses=StockSerializer)
    @action(detail=True, methods=["post"])
    def pool(self, request: Request, pk: str) -> Response:
        """The stock that holds the pooled catches, made on first use. Upload them to it."""
        return Response(StockSerializer(catches.pool_of(self.user, self.get_object())).data)

    @extend_schema(
        request={MultiPartParser.media_type: MembersSerializer},
        parameters=[PREFER],
        responses={201: ComplexSerializer, 202: ImportJobSerializer},
    )
    @action(detail=True, methods=["post"])
    def members(self, request: Request, pk: str) -> Response:
        """Enter the members' OFLs from one table. A member that is new is added as a stock."""
        group = self.get_object()
        access.require(self.user, group.council, access.Right.ANALYSE)
        values = validated(MembersSerializer, request)
        files = actions.read_uploads([values.pop("file")])
        work = complexes.members_import(self.user, group, files, **values)
        if queued := if_queued(request, work):
            return queued
        work.run()
        return Response(self.get_serializer(self.get_object()).data, 201)

    @extend_schema(
        request={MultiPartParser.media_type: MembersSerializer}, responses=OpenApiTypes.OBJECT
    )
    @action(detail=True, methods=["post"], url_path="preview-members")
    def preview_members(self, request: Request, pk: str) -> Response:
        """How that table would be read, or why not. Nothing is stored."""
        group = self.get_object()
        access.require(self.user, group.council, access.Right.ANALYSE)
        values = validated(MembersSerializer, request)
        files = actions.read_uploads([values.pop("file")])
        return Response(complexes.preview(group, files, **values).document())


class CautiousLimitSerializer(StrictSerializer, serializers.ModelSerializer[CautiousLimit]):
    stock = VisibleField(queryset=Stock.objects.all())
    catch_unit = OneOf(units.CATCH_UNITS)
    created_by = serializers.CharField(read_only=True)

    class Meta:
        model = CautiousLimit
        fields = ["id", "stock", "year", "amount", "catch_unit", "reason", "created", "created_by"]

    def create(self, values: dict[str, Any]) -> CautiousLimit:
        catches.set_cautious_limit(self.context["request"].user, limit := CautiousLimit(**values))
        return limit


class CautiousLimits(mixins.CreateModelMixin, CouncilViewSet):
    """Limits set by a person for a stock with no catch data. A year's latest one stands."""

    queryset = CautiousLimit.objects.select_related("created_by")
    serializer_class = CautiousLimitSerializer
    filterset_class = filters.ByStock


class FileSerializer(serializers.ModelSerializer[AssessmentFile]):
    class Meta:
        model = AssessmentFile
        fields = ["id", "name", "size", "sha256"]


class AssessmentListSerializer(EditedSerializer):
    fixed = ("stock",)
    stock = VisibleField(queryset=Stock.objects.all())
    files = FileSerializer(many=True, read_only=True)
    created_by = serializers.CharField(read_only=True)

    class Meta:
        model = Assessment
        fields = [
            *("id", "stock", "version", "label", "notes", "source", "first_year", "catch_unit"),
            *("kind", "catch_only", "catch_version", "matches_file", "outdated_reading"),
            *("warning_count", "files", "read_with", "corrected_by", "is_alternative"),
            *("created", "created_by", "revision"),
        ]


class AssessmentSerializer(AssessmentListSerializer):
    check = serializers.SerializerMethodField(help_text="The result of reference-points at import.")

    class Meta(AssessmentListSerializer.Meta):
        fields = [*AssessmentListSerializer.Meta.fields, "check"]

    @extend_schema_field(OpenApiTypes.OBJECT)
    def get_check(self, assessment: Assessment) -> dict[str, Any]:
        return assessment.check_result().document()


class UploadSerializer(StrictSerializer):
    stock = VisibleField(queryset=Stock.objects.all())
    file = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        help_text="Repeat it for files that belong together, or send them as a zip.",
    )
    label = serializers.CharField(max_length=200, default="", allow_blank=True)  # type: ignore[assignment]
    notes = serializers.CharField(max_length=10_000, default="", allow_blank=True)
    is_alternative = serializers.BooleanField(
        default=False, help_text="A low or high state of nature, which replaces no version."
    )
    settings = serializers.JSONField(
        default=dict,
        help_text="correct_unit; a table's columns, sheet and table_kind; or what a GMACS file "
        "lacks, such as recruit_lag.",
    )
    catch_unit = OneOf(
        units.CATCH_UNITS, default="", allow_blank=True, help_text="For a table that states none."
    )


class ReadAgainSerializer(StrictSerializer):
    settings = serializers.JSONField(
        default=dict, help_text='Changes to `read_with`, such as {"correct_unit": "t"}.'
    )


class Assessments(DeletingViewSet, EditedViewSet):
    """Versions of a stock's assessment. Only label, notes and is_alternative can be edited."""

    queryset = Assessment.objects.prefetch_related(
        Prefetch("files", AssessmentFile.objects.defer("compressed"))
    )
    filterset_class = filters.AssessmentFilter

    def get_queryset(self) -> Any:
        queryset: Any = super().get_queryset()
        return queryset.listed() if self.action == "list" else queryset

    def get_serializer_class(self) -> Any:
        return AssessmentListSerializer if self.action == "list" else AssessmentSerializer

    @extend_schema(
        request={MultiPartParser.media_type: UploadSerializer},
        parameters=[PREFER],
        responses={201: AssessmentSerializer, 202: ImportJobSerializer},
    )
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        values = validated(UploadSerializer, request)
        files = actions.read_uploads(values.pop("file"))
        work = actions.assessment_import(self.user, files=files, **values)
        return if_queued(request, work) or Response(self.get_serializer(work.run()).data, 201)

    @extend_schema(
        request={MultiPartParser.media_type: UploadSerializer}, responses=OpenApiTypes.OBJECT
    )
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """How an upload would be read, column by column, or why not. Nothing is stored."""
        values = validated(UploadSerializer, request)
        stock, files = values["stock"], actions.read_uploads(values["file"])
        access.require(self.user, stock.council, access.Right.ANALYSE)
        shown = previews.of_input(stock, files, values["settings"], values["catch_unit"])
        return Response(shown.document())

    @extend_schema(
        request=ReadAgainSerializer,
        parameters=[PREFER],
        responses={201: AssessmentSerializer, 202: ImportJobSerializer},
    )
    @action(detail=True, methods=["post"], url_path="read-again")
    def read_again(self, request: Request, pk: str) -> Response:
        """A new version from the same files, by today's reader or in their correct unit."""
        old = self.get_object()
        work = actions.rereading(self.user, old, **validated(ReadAgainSerializer, request))
        return if_queued(request, work) or Response(self.get_serializer(work.run()).data, 201)

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def data(self, request: Request, pk: str) -> Response:
        """The assessment in CatchLimit's own format, which `compute` and uploads accept."""
        return Response(self.get_object().data)

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True, url_path=r"files/(?P<file_id>[0-9]{1,18})")
    def file(self, request: Request, pk: str, file_id: str) -> HttpResponse:
        """An original file, exactly as it was uploaded."""
        file = access.fetch(self.user, AssessmentFile, assessment=pk, pk=file_id)
        return pages.download(file.content(), file.name)

    @table_action
    def table(self, request: Request, pk: str, name: str) -> Any:
        """A table of the check made at import."""
        tables = self.get_object().check_result().tables
        return table_response(request, tables, name, f"assessment {pk}")


ROUTES: dict[str, Any] = {
    "councils": Councils,
    "members": Members,
    "tokens": Tokens,
    "stocks": Stocks,
    "complexes": Complexes,
    "assessments": Assessments,
    "cautious-limits": CautiousLimits,
}
