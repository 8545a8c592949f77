"""Draws the charts of a plan, whose kinds are numbered as in Excel."""

from __future__ import annotations

from typing import Any

import uno
from com.sun.star.awt import Rectangle

_COLUMN, _STACKED, _BAR, _LINE, _CURVE, _SCATTER = 51, 52, 57, 4, 75, -4169
_TYPES = {_COLUMN: "Column", _STACKED: "Column", _BAR: "Column", _LINE: "Line", _CURVE: "Scatter", _SCATTER: "Scatter"}
_COLOURS = (0x1F3864, 0xE08E0B, 0x2E8B8B, 0xA23B3B, 0x7F7F7F, 0x6B4C9A, 0x5B9BD5, 0x70AD47)
_NUMBER_AXIS, _CATEGORY_AXIS = 0, 2
_NO_FILL, _NO_LINE = (uno.Enum(f"com.sun.star.drawing.{name}Style", "NONE") for name in ("Fill", "Line"))


class Plot:
    def __init__(self, context: Any, place: Any, kind: int) -> None:
        self.context, self.has_number_axis = context, _TYPES[kind] == "Scatter"
        charts = place.getSpreadsheet().getCharts()
        name = f"{place.getSpreadsheet().getName()} {charts.getCount() + 1}"
        frame = Rectangle(place.Position.X, place.Position.Y, place.Size.Width, place.Size.Height)
        charts.addNewByName(name, frame, (place.getCellByPosition(0, 0).getRangeAddress(),), False, False)
        self.chart = charts.getByName(name).getEmbeddedObject()
        diagram = self.chart.getFirstDiagram()
        diagram.getWall().FillStyle = _NO_FILL
        self.axes = diagram.getCoordinateSystems()[0]
        self.axes.setChartTypes(())
        self.axes.SwapXAndYAxis = kind == _BAR
        self.axes.getAxisByDimension(1, 0).getGridProperties().LineColor = 0xE0E0E0
        for dimension in (0, 1):
            position = uno.Enum("com.sun.star.chart.ChartAxisLabelPosition", "OUTSIDE_START")
            axis = self.axes.getAxisByDimension(dimension, 0)
            axis.LabelPosition, axis.CharHeight = position, 8.0
        self.groups: dict[str, Any] = {}
        self.series: list[Any] = []

    def _new(self, name: str) -> Any:
        return self.context.ServiceManager.createInstanceWithContext(f"com.sun.star.chart2.{name}", self.context)

    def _data(self, source: str, role: str) -> Any:
        cells = self.chart.getDataProvider().createDataSequenceByRangeRepresentation(source)
        cells.Role = role
        labelled = self._new("data.LabeledDataSequence")
        labelled.setValues(cells)
        return labelled

    def add_series(self, area: Any, kind: int, name: str) -> None:
        if _TYPES[kind] not in self.groups:
            self.groups[_TYPES[kind]] = self._new(f"{_TYPES[kind]}ChartType")
            self.axes.addChartType(self.groups[_TYPES[kind]])
        series, data = self._new("DataSeries"), self._data(area.AbsoluteName, "values-y")
        data.setLabel(self._data('"' + name.replace('"', '""') + '"', "label").getValues())
        series.setData((data,))
        series.Color = _COLOURS[len(self.series) % len(_COLOURS)]
        if kind == _STACKED:
            series.StackingDirection = uno.Enum("com.sun.star.chart2.StackingDirection", "Y_STACKING")
            uno.invoke(self.groups["Column"], "setPropertyValue", ("OverlapSequence", uno.Any("[]long", (100, 100))))
        elif kind == _SCATTER:
            symbol = series.Symbol
            symbol.Style, symbol.StandardSymbol = uno.Enum("com.sun.star.chart2.SymbolStyle", "STANDARD"), 8
            symbol.Size.Width = symbol.Size.Height = 150
            series.Symbol, series.LineStyle = symbol, _NO_LINE
        elif kind in (_LINE, _CURVE):
            series.LineWidth = 60
        self.groups[_TYPES[kind]].addDataSeries(series)
        self.series.append(series)

    def set_categories(self, area: Any) -> None:
        axis = self.axes.getAxisByDimension(0, 0)
        scale = axis.getScaleData()
        scale.AxisType, scale.AutoDateAxis = _NUMBER_AXIS if self.has_number_axis else _CATEGORY_AXIS, False
        if self.has_number_axis:
            self.series[-1].setData((self._data(area.AbsoluteName, "values-x"), *self.series[-1].getDataSequences()))
        scale.Categories = None if self.has_number_axis else self._data(area.AbsoluteName, "categories")
        axis.setScaleData(scale)

    def _title(self, text: str, size: float) -> Any:
        words, title = self._new("FormattedString"), self._new("Title")
        words.setString(text)
        words.CharHeight = size
        title.setText((words,))
        return title

    def set_title(self, text: str, has_legend: bool) -> None:
        self.chart.setTitleObject(self._title(text, 11.0))
        self.chart.HasLegend = has_legend
        if has_legend:
            legend = self.chart.getLegend()
            legend.Alignment, legend.CharHeight = uno.Enum("com.sun.star.chart.ChartLegendPosition", "BOTTOM"), 8.0
            legend.FillStyle, legend.LineStyle = _NO_FILL, _NO_LINE

    def name_axis(self, dimension: int, text: str) -> None:
        title = self._title(text, 9.0)
        title.TextRotation = 90.0 if bool(dimension) != self.axes.SwapXAndYAxis else 0.0
        self.axes.getAxisByDimension(dimension, 0).setTitleObject(title)
