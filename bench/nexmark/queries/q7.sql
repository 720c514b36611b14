-- The highest bids of each ten seconds.
WITH highest AS (
  SELECT window_end AS closes, MAX(price) AS price
  FROM TABLE(TUMBLE(TABLE bids, DESCRIPTOR(event_time), INTERVAL '10' SECOND))
  GROUP BY window_start, window_end
)
SELECT b.auction, b.price, b.bidder, b.event_time, b.extra
FROM bids AS b JOIN highest AS h ON b.price = h.price
WHERE b.event_time BETWEEN h.closes - INTERVAL '10' SECOND AND h.closes;
