-- How many bids each person made in each session.
SELECT bidder, COUNT(*) AS bid_count,
  SESSION_START(event_time, INTERVAL '10' SECOND) AS began, SESSION_END(event_time, INTERVAL '10' SECOND) AS ended
FROM bids GROUP BY bidder, SESSION(event_time, INTERVAL '10' SECOND);
