-- How many bids each person made in each ten seconds of processing time.
CREATE VIEW arriving_bids AS SELECT *, PROCTIME() AS arrived FROM bids;

SELECT bidder, COUNT(*) AS bid_count, window_start, window_end
FROM TABLE(TUMBLE(TABLE arriving_bids, DESCRIPTOR(arrived), INTERVAL '10' SECOND))
GROUP BY bidder, window_start, window_end;
