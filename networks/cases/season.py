"""The apparel season of Joines, Gupta, Gokce, King and Kay (2002): Tables 1 and 2."""

from simkit import FirstDrop, Markdown, Reorders, Season, TrueDemand, Tune, Vendor


def season() -> Season:
    """48 SKUs over 20 weeks, with the paper's 51 decisions.

    The paper gives no lead time, elasticity, shape of the peak, meaning of a mix error or rule for
    reorders, so those are assumed. The SKUs' names and the `current` values are made up.
    """
    return Season(
        weeks=20,
        planned_units=4800,
        seasonality="mid_peak",
        assortment={
            "style": {"crew": 0.6, "polo": 0.4},
            "colour": {"red": 0.1, "green": 0.2, "white": 0.3, "navy": 0.4},
            "size": {"XS": 0.05, "S": 0.15, "M": 0.25, "L": 0.3, "XL": 0.15, "XXL": 0.1},
        },
        price=25.5,
        liquidation_price=8,
        substitution=0.24,
        elasticity=1,
        markdowns=(Markdown(start=18, weeks=3, discount=0.25, substitution=0.5),),
        demand=TrueDemand(
            volume_errors=(-0.2, -0.15, -0.1, -0.05, 0, 0.05, 0.1, 0.15, 0.2),
            mix_error={"style": 0.4, "colour": 0.4, "size": 0.2},
            mix_error_as="relative",
        ),
        vendors={"maker": Vendor(unit_cost=12.5, lead_time=2, order_cost=25.5, shipping_cost=100)},
        first_drop=FirstDrop(share=Tune(0.0, 1.0, current=0.6), per_sku=True),
        reorders=Reorders(
            count=Tune(0, 18, current=2),
            first_week=Tune(1, 18, current=8),
            min_order=Tune(1, 60, current=12),
            safety_weeks=1,
            method="cumulative",
        ),
    )
