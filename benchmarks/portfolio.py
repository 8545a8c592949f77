"""Mack on the 779 CAS triangles, from the long table in memory to reserves and errors, beside chainladder-python."""

import warnings

import chainladder as cl
import numpy as np
import pandas as pd

from benchmarks.timing import PUBLIC, machine, median_seconds
from xl_actuarial.portfolio.reserve import reserve_portfolio

TARGET = 25


def ours(table: pd.DataFrame) -> pd.DataFrame:
    return reserve_portfolio(table, "line,group").to_frame()


def peer(table: pd.DataFrame) -> pd.DataFrame:
    triangle = cl.Triangle(
        table, origin="origin", development="valuation", columns=["paid"], index=["line", "group"], cumulative=True
    )
    model = cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(triangle))
    reserve = np.nansum(model.ibnr_.set_backend("numpy").values, axis=(1, 2, 3))
    return model.ibnr_.index.assign(reserve=reserve, se=model.total_mack_std_err_.to_numpy().ravel())


def main() -> None:
    warnings.simplefilter("ignore")
    table = pd.read_csv(PUBLIC / "cas_1988_1997.csv", usecols=["line", "group", "origin", "dev", "paid"])
    table = table.assign(valuation=table.origin + table.dev - 1).query("valuation <= 1997")
    # The peer takes a zero for a missing value, so only triangles without one can agree.
    positive = table.groupby(["line", "group"]).paid.min().loc[lambda least: least > 0].reset_index()
    both = ours(table)[:-1].astype({"group": int}).merge(positive).merge(peer(table).fillna(0))
    agree = np.isclose(both["Reserve"], both["reserve"]) & np.isclose(both["SE"], both["se"], rtol=1e-4)
    mine, theirs = median_seconds(lambda: ours(table), 15), median_seconds(lambda: peer(table), 5)
    print(machine())
    print(f"Reserve and error agree on {agree.sum()} of the {len(both)} triangles whose amounts are all positive")
    print(f"xl-actuarial {mine:.3f} s, chainladder {theirs:.3f} s: {theirs / mine:.1f} times faster (target {TARGET})")


if __name__ == "__main__":
    main()
