"""Every worksheet function as an xlwings UDF: put xl_actuarial.udfs in "UDF Modules" and press "Import Functions"."""

from xl_actuarial.excel.udfs import as_udf
from xl_actuarial.functions.catalogue import all_functions

globals().update({function.name: as_udf(function) for function in all_functions()})
