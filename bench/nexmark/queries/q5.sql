-- The auctions with the most bids in the last ten seconds, every two seconds.
WITH counts AS (
  SELECT auction, window_start, window_end, COUNT(*) AS bid_count
  FROM TABLE(HOP(TABLE bids, DESCRIPTOR(event_time), INTERVAL '2' SECOND, INTERVAL '10' SECOND))
  GROUP BY auction, window_start, window_end
), peaks AS (
  SELECT window_start, window_end, MAX(bid_count) AS most FROM counts GROUP BY window_start, window_end
)
SELECT c.auction, c.bid_count
FROM counts AS c JOIN peaks AS p
ON c.window_start = p.window_start AND c.window_end = p.window_end AND c.bid_count >= p.most;
