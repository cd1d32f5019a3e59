"""Drawing what customers are still short of over an emergency link."""

from simkit.rules.arithmetic import TINY
from simkit.rules.lanes import any_lane
from simkit.steps.ages import young_stock
from simkit.steps.goods import receive, sell, send, serve
from simkit.steps.orders import count_order, count_rushed, take_order
from simkit.steps.records import Time
from simkit.steps.state import LinkState
from simkit.steps.terms import accepted


def borrow(link: LinkState, now: Time) -> None:
    """Order and ship in one step. Goods that come at once go to the customers who are short."""
    buyer, seller = link.buyer, link.seller
    rushed = count_rushed(buyer)
    short = buyer.lost_now - buyer.lost_covered if buyer.loses_sales else buyer.backlog - rushed
    if not (any_lane(short > TINY) or buyer.limits_deliveries):
        return
    room = buyer.order_room - buyer.on_hand - buyer.sourcing.count_on_order(buyer) - rushed
    if link.is_immediate:  # What is sold on arrival needs no room.
        room = max(room, 0.0) + short
    spare = min(seller.on_hand - link.keep, min(seller.output_left, link.capacity - link.sent_now))
    if seller.passes_age:
        seller.shelf.catch_up(seller, now)
        spare = min(spare, young_stock(seller.shelf, link.max_age_sent))
    most = min(spare, room) * link.active * link.is_up * seller.is_up * buyer.is_up
    quantity = accepted(link, short, most)
    count_order(link, quantity)
    take_order(link, quantity)
    seller.on_hand -= quantity
    seller.output_left -= quantity
    send(link, quantity, now)
    if link.is_instant:
        arrived = link.goods.take(now)
        receive(link, arrived, now)
        quantity -= arrived
        serve(buyer, 0.0)
        recovered = min(buyer.on_hand * buyer.is_up, buyer.lost_now)
        sell(buyer, recovered)
        buyer.lost_now -= recovered
    buyer.lost_covered += quantity
