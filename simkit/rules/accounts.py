"""From what a run counted to what it cost. The fields are those of `simkit.layout.fields`."""

from typing import Any

from simkit.rules.where import where


def charge_link(link: Any, buyer: Any, seller: Any) -> None:
    """A link's costs fall on its buyer, and the cost of what is owed on it on its seller."""
    buyer.holding_cost += link.part_holding_cost * link.parts_held
    buyer.order_cost += link.order_cost * link.orders
    buyer.unit_cost += link.unit_cost * link.shipped
    buyer.transit_cost += link.transit_cost * link.transit_held
    buyer.truck_cost += link.truck_cost * link.trucks
    buyer.emissions += link.unit_emissions * link.shipped + link.truck_emissions * link.trucks
    buyer.transit_loss += link.lost
    seller.owed_to_nodes += link.owed_held
    seller.orders_taken += link.orders


def charge_site(site: Any, book: Any) -> None:
    """Add a site's own costs and earnings to those of its links, and total them."""
    book.stock = site.stock_held
    book.backlog = site.backlog_held
    book.lost_sales = site.lost
    book.waste = site.wasted
    book.demand = site.demanded
    book.unfilled = site.demanded - site.filled
    book.holding_cost += site.holding_cost * site.stock_held
    book.shortage_cost = site.shortage_cost * (site.backlog_held + book.owed_to_nodes + site.lost)
    book.waste_cost = site.waste_cost * site.wasted
    book.transport_cost = book.unit_cost + book.transit_cost + book.truck_cost
    book.operating_cost = (
        book.holding_cost
        + book.order_cost
        + book.transport_cost
        + book.waste_cost
        + book.supplier_cost
    )
    book.cost = book.operating_cost + book.shortage_cost
    book.revenue = site.price * site.sold
    book.profit = book.revenue - book.cost
    book.margin = book.revenue - site.unit_value * site.sold
    book.stock_value = site.unit_value * site.stock_held


def charge_supplier(site: Any, book: Any, periods: float) -> None:
    book.supplier_cost = where(book.orders_taken > 0.0, site.fixed_cost * periods, 0.0)
    book.owed_to_nodes = 0.0


def rate_site(site: Any, book: Any, periods: float) -> None:
    book.in_stock, book.watched = site.in_stock, periods
    rate_variability(site, book, periods)


def rate_customer_service(site: Any, book: Any) -> None:
    book.asked, book.filled = site.demanded, site.filled


def add_shop(book: Any, total: Any) -> None:
    """The network's service is that of its nodes with customers."""
    total.asked += book.asked
    total.filled += book.filled
    total.watched += book.watched
    total.in_stock += book.in_stock


def rate_link_service(link: Any, book: Any) -> None:
    """A node without customers is rated on the orders of the nodes that it supplies."""
    book.asked += link.requested
    book.filled += link.requested - link.late


def rate_variability(site: Any, book: Any, periods: float) -> None:
    book.order_spread = _spread(site.ordered, site.ordered_squares, periods)
    book.demand_spread = _spread(site.seen, site.seen_squares, periods)


def _spread(total: Any, squares: Any, periods: float) -> Any:
    """The sum of squared deviations, with rounding error on steady amounts taken as none."""
    deviations = squares - total * total / periods
    return where(deviations > 1e-11 * squares, deviations, 0.0)
