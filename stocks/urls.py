from django.conf import settings
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_not_required
from django.urls import include, path, re_path, register_converter

from stocks.account_forms import SignInForm
from stocks.views import accounts, assessments, catches, councils, member_tables, stocks, surveys
from stocks.web import example_files
from stocks.web.pages import IdConverter

register_converter(IdConverter, "id")

_mail = {"email_is_set_up": settings.EMAIL_IS_SET_UP}
_sign_in = auth.LoginView.as_view(template_name="accounts/sign_in.html", form_class=SignInForm)
_reset_sent = auth.PasswordResetDoneView.as_view(
    template_name="accounts/reset_sent.html", extra_context=_mail
)
_account = [
    path("", accounts.account, name="account"),
    path("sign-in/", _sign_in, name="sign-in"),
    path("sign-in/<id:pk>/<str:token>/", accounts.sign_in_link, name="sign-in-link"),
    path("sign-out/", login_not_required(auth.LogoutView.as_view()), name="sign-out"),
    path("session/", accounts.session, name="session"),
    path("password/", accounts.password, name="password"),
    path("reset/", accounts.AskForReset.as_view(extra_context=_mail), name="reset"),
    path("reset/sent/", _reset_sent, name="reset-sent"),
    path("reset/<uidb64>/<token>/", accounts.ResetPassword.as_view(), name="reset-confirm"),
    path("tokens/<id:pk>/revoke/", accounts.revoke_token, name="token-revoke"),
]
_council = [
    path("edit/", councils.edit, name="council-edit"),
    path("members/", councils.member_list, name="members"),
    path("stocks/new/", stocks.add, name="stock-add"),
    path("complexes/", stocks.complex_list, name="complexes"),
    path("complexes/new/", stocks.complex_add, name="complex-add"),
]
_stock = [
    path("edit/", stocks.edit, name="stock-edit"),
    path("delete/", stocks.delete, name="stock-delete"),
    path("history/", stocks.edits, name="stock-history"),
    path("assessments/upload/", assessments.upload, name="assessment-upload"),
    path("assessments/type/", assessments.type_in, name="assessment-type"),
    path("assessments/enter/<slug:kind>/", assessments.enter, name="assessment-enter"),
    path("catches/add/", catches.add, name="catches-add"),
    path("surveys/add/", surveys.add, name="survey-add"),
    path("cautious-limit/", catches.cautious_limit, name="cautious-limit"),
]
_complex = [
    path("edit/", stocks.complex_edit, name="complex-edit"),
    path("delete/", stocks.complex_delete, name="complex-delete"),
    path("pool/", catches.pool, name="complex-pool"),
    path("members/", member_tables.add, name="members-add"),
]
_assessment = [
    path("", assessments.detail, name="assessment"),
    path("edit/", assessments.edit, name="assessment-edit"),
    path("read-again/", assessments.read_again, name="assessment-reread"),
    path("delete/", assessments.delete, name="assessment-delete"),
    path("assessment.json", assessments.own_format, name="assessment-json"),
    path("<slug:name>.csv", assessments.table, name="assessment-table"),
]

urlpatterns = [
    path("account/", include(_account)),
    path("councils/new/", councils.add, name="council-add"),
    path("councils/<slug:slug>/", include(_council)),
    path("members/<id:pk>/", councils.change_member, name="member-change"),
    path("stocks/<id:pk>/", include(_stock)),
    path("complexes/<id:pk>/", include(_complex)),
    path("assessments/<id:pk>/", include(_assessment)),
    path("table-previews/<id:pk>/", assessments.preview, name="table-preview"),
    path("member-previews/<id:pk>/", member_tables.preview, name="members-preview"),
    path("assessment-files/<id:pk>/", assessments.original_file, name="assessment-file"),
    path("examples/<str:name>", example_files.download, name="example-file"),
    re_path(r"^at-age-template\.(?P<kind>csv|xlsx)$", assessments.template, name="age-template"),
]
