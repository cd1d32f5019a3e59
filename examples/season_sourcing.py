"""One buy from a cheap slow vendor, or quick response from a dear fast one? A synthetic season."""

import pandas as pd
from matplotlib.ticker import PercentFormatter

import optimisers
from simkit import FirstDrop, Markdown, Reorders, Season, TrueDemand, Tune, Vendor
from simkit.plots.canvas import canvas, save_figure

one_buy = Season(
    weeks=16,
    planned_units=1200,
    seasonality="mid_peak",
    assortment={"colour": {"navy": 0.6, "red": 0.4}, "size": {"S": 0.25, "M": 0.45, "L": 0.3}},
    price=25,
    liquidation_price=5,
    substitution=0.25,
    markdowns=(Markdown(start=14, discount=0.25, substitution=0.5),),
    demand=TrueDemand(volume_errors=(-0.3, 0, 0.3), mix_error={"colour": 0.4, "size": 0.2}),
    vendors={
        "overseas": Vendor(unit_cost=10, lead_time=20, shipping_cost=100),
        "local": Vendor(unit_cost=12.5, lead_time=1, shipping_cost=40),
    },
    first_drop=FirstDrop(vendor="overseas", share=Tune(0.0, 2.0)),
)
quick_response = one_buy.replace(
    first_drop=FirstDrop(vendor="local", share=Tune(0.0, 2.0)),
    reorders=Reorders(vendor="local", count=Tune(), first_week=Tune(), safety_weeks=Tune()),
)

effort = {"budget": 80_000, "replications": 300}
fronts = {
    name: optimisers.pareto_front(model, require="fill_rate >= 0.8", points=30, **effort)
    for name, model in {"one buy": one_buy, "quick response": quick_response}.items()
}
plans = {f"{name}, 95% service": f.cheapest("fill_rate >= 0.95") for name, f in fronts.items()}
plans["one buy, GMROI alone"] = optimisers.optimise(one_buy, "gmroi", **effort)

shown = ["gmroi", "fill_rate", "gross_margin", "stock_value", "bought", "leftover"]
table = pd.DataFrame({name: plan.metrics["mean"][shown] for name, plan in plans.items()}).T
print(table.round(3).to_string())
gmroi, service, margin, stock, bought, _ = table.loc["one buy, GMROI alone"]
print(
    f"\nGMROI is a ratio. A buy of {bought:.0f} units sells out at once, so a margin of only "
    f"{margin:,.0f} is divided by a mean inventory of {stock:,.0f}. That scores {gmroi:.1f}, and "
    f"serves {service:.0%} of customers."
)

figure, panels = canvas(1, 2, size=(10, 4))
for axes, metric, title in zip(
    panels, ("gmroi", "gross_margin"), ("GMROI", "Gross margin"), strict=True
):
    for name, front in fronts.items():
        axes.plot(front.means["fill_rate"], front.means[metric], ".-", label=name)
    axes.set(xlabel="Fill rate", title=title)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
panels[0].legend(frameon=False)
save_figure(figure, "out/season_sourcing.png")
