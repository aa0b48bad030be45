"""Say what each column of a cohort's tables means, and in which unit it is."""

from collections.abc import Iterator, Mapping, Sequence

from vitalflow.cli._cohort.options import about
from vitalflow.cli._cohort.tables import EPOCHS, ROWS, beside
from vitalflow.terminal._about import unit_of
from vitalflow.terminal._by_epoch import COLUMNS as OF_EPOCHS

_OF_EVERY_COMMAND = {
    "subject": "the sheet's subject",
    "label": "the sheet's label or condition",
    "error": "why the row could not be analysed",
    "summary": "the first line of what the command prints",
    "warnings": "all of the command's warnings",
    "quality": "good, doubtful or failed",
    "doubts": "why the row is doubtful",
    "folder": "where the row's whole result and any plot are",
    "channel": "the channel that was analysed",
    "model_data": "what the model was trained on: real or simulated data",
    "usable_share": "the share of the time on which the figures rest",
    "from_s": "where the analysed part starts, from the recording's start",
    "to_s": "where the analysed part ends, from the recording's start",
    "epochs": "how many epochs there are",
}


def dictionary_rows(
    columns_by_table: Mapping[str, Sequence[str]], sheet_columns: Sequence[str], analyses: Sequence[str]
) -> Iterator[dict[str, str]]:
    """Yield a row for each column of each table. Where two commands mean different things by one, each has a row."""
    for table, columns in columns_by_table.items():
        own_name = {beside(sheet_columns, table, name): name for name in sheet_columns}
        own_name[beside(sheet_columns, ROWS, "row")] = "row"
        for column in columns:
            is_typed = column in sheet_columns
            name = own_name.get(column, column)
            meanings = {"": "the sheet's column, as typed"} if is_typed else _meanings(table, name, analyses)
            for analysis, meaning in meanings.items():
                unit = "" if is_typed or meaning.startswith("how many") else unit_of(name)
                yield {
                    "table": f"{table}.csv",
                    "column": column,
                    "analysis": analysis,
                    "unit": unit,
                    "meaning": meaning,
                }


def _meanings(table: str, name: str, analyses: Sequence[str]) -> dict[str, str]:
    """Return a column's meaning by the analyses that it holds for, or under "" if it holds for all."""
    if name == "row":
        return {"": "the row's number in the sheet, from 1, which joins the tables"}
    if table == EPOCHS and name in OF_EPOCHS:
        return {"": OF_EPOCHS[name]}
    analyses_by_meaning: dict[str, list[str]] = {}
    for analysis in analyses:
        described = about(analysis).figures if table in (ROWS, EPOCHS) else about(analysis).tables.get(table, {})
        if name in described:
            analyses_by_meaning.setdefault(described[name], []).append(analysis)
    by_analyses = {" ".join(names): meaning for meaning, names in analyses_by_meaning.items()}
    return by_analyses or {"": _OF_EVERY_COMMAND.get(name, "")}
