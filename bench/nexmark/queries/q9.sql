-- Each auction with its winning bid: the highest, and of those the first.
WITH ranked AS (
  SELECT a.*, b.bidder, b.price, b.event_time AS bid_time, b.extra AS bid_extra,
    ROW_NUMBER() OVER (PARTITION BY a.id ORDER BY b.price DESC, b.event_time) AS place
  FROM auctions AS a, bids AS b
  WHERE b.auction = a.id AND b.event_time BETWEEN a.event_time AND a.expires
)
SELECT id, item, description, opening_bid, reserve, event_time, expires, seller, category, extra,
  bidder, price, bid_time, bid_extra
FROM ranked WHERE place <= 1;
