"""From what a run counted to what it cost."""

from simkit.rules.arithmetic import TINY
from simkit.rules.lanes import where
from simkit.steps.cycle_service import rate_cycles
from simkit.steps.fill_rate import rate_service
from simkit.steps.records import add_summed
from simkit.steps.state import Book, LinkState, NetworkState, SiteState


def settle(net: NetworkState) -> None:
    """Fill in each site's book, and the network's."""
    periods, total = net.periods - net.warmup, net.whole.book
    for link in net.links:
        link.requested = _beyond(link.requested, TINY)
        link.late = _beyond(link.late, TINY)
        charge_link(link, link.buyer.book, link.seller.book)
        _count_sales(link, link.seller.book)
    for site in net.sites:
        book = site.book
        if not site.is_node:
            book.supplier_cost = where(book.orders_taken > 0.0, site.fixed_cost * periods, 0.0)
            book.owed_to_nodes = 0.0
        # Ratios divide by these, so what is left of them by rounding must be exactly 0.
        site.stock_held = _beyond(site.stock_held, TINY * periods)
        book.unfilled = _beyond(site.demanded - site.filled, TINY + 1e-12 * site.demanded)
        charge_site(site, book)
        rate_service(site, total, periods)
        rate_cycles(site, total)
        book.issued += site.sold
        total.issued += site.sold
        _rate_variability(site, periods)
        add_summed(total, book)
    _rate_variability(net.whole, periods)
    for site in net.sites:
        site.book.all_volume = total.volume


def _count_sales(link: LinkState, seller: Book) -> None:
    seller.issued += link.shipped
    if link.from_outside:
        seller.volume += link.shipped
        seller.spend += link.unit_cost * link.shipped - link.discount
        seller.ordered += link.ordered


def charge_link(link: LinkState, buyer: Book, seller: Book) -> None:
    """A link's costs fall on its buyer, and the cost of what is owed on it on its seller."""
    buyer.holding_cost += link.part_holding_cost * link.parts_held
    buyer.order_cost += link.order_cost * link.orders + link.joint_cost
    buyer.unit_cost += link.unit_cost * link.shipped - link.discount
    buyer.transit_cost += link.transit_cost * link.transit_held
    buyer.truck_cost += link.truck_cost * link.trucks
    buyer.emissions += link.unit_emissions * link.shipped + link.truck_emissions * link.trucks
    buyer.trucks += link.trucks
    buyer.truck_load += link.shipped / link.truck_size
    buyer.left_off += link.left_off
    buyer.transit_loss += link.lost
    seller.owed_to_nodes += link.owed_held
    seller.orders_taken += link.orders


def charge_site(site: SiteState, book: Book) -> None:
    """Add a site's own costs and earnings to those of its links, and total them."""
    book.stock, book.backlog = site.stock_held, site.backlog_held
    book.demand, book.lost_sales, book.waste = site.demanded, site.lost, site.wasted
    book.substituted = site.substituted
    book.holding_cost += site.holding_cost * site.stock_held
    book.shortage_cost = site.shortage_cost * (site.backlog_held + book.owed_to_nodes + site.lost)
    book.waste_cost = site.waste_cost * site.wasted
    kept = site.sold - site.returned
    book.revenue = site.price * kept
    book.margin = book.revenue - site.unit_value * kept
    book.stock_value = site.unit_value * site.stock_held
    book.transport_cost = book.unit_cost + book.transit_cost + book.truck_cost
    running = book.holding_cost + book.order_cost + book.transport_cost
    book.operating_cost = running + book.waste_cost + book.supplier_cost
    book.cost = book.operating_cost + book.shortage_cost
    book.profit = book.revenue - book.cost


def _rate_variability(site: SiteState, periods: int) -> None:
    site.book.order_spread = _spread(site.ordered, site.ordered_squares, periods)
    site.book.demand_spread = _spread(site.seen, site.seen_squares, periods)


def _spread(total: float, squares: float, periods: int) -> float:
    """The sum of squared deviations, with rounding error on steady amounts taken as none."""
    return _beyond(squares - total * total / periods, 1e-11 * squares + TINY * TINY)


def _beyond(value: float, residue: float) -> float:
    return where(value > residue, value, 0.0)
