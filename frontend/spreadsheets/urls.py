from django.urls import path, re_path

from frontend.spreadsheets import exports, imports

KIND = r"\.(?P<kind>xlsx|csv)$"
ORDERS, PLANT = {"importer": imports.ORDERS}, {"importer": imports.PLANT}

urlpatterns = [
    path("orders/import/", imports.upload, ORDERS, name="import-orders"),
    path("orders/import/<uuid:key>/", imports.review, ORDERS, name="review-orders"),
    re_path(rf"^orders/export{KIND}", exports.orders, name="export-orders"),
    re_path(rf"^orders/template{KIND}", exports.orders_template, name="orders-template"),
    path("plant/workbook/", imports.upload, PLANT, name="import-plant"),
    path("plant/workbook/<uuid:key>/", imports.review, PLANT, name="review-plant"),
    path("plant/export.xlsx", exports.plant, {"empty": False}, name="export-plant"),
    path("plant/template.xlsx", exports.plant, {"empty": True}, name="plant-template"),
    re_path(rf"^exports/(?P<name>schedule|risk|dispatch){KIND}", exports.schedule, name="export"),
]
