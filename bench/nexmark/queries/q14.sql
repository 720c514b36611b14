-- The bids in a range of prices, with the time of day and a count from a function of our own.
CREATE FUNCTION count_char AS '../functions.ts#countChar';

SELECT auction, bidder, 0.908 * price AS euros,
  CASE
    WHEN HOUR(event_time) BETWEEN 8 AND 18 THEN 'day'
    WHEN HOUR(event_time) <= 6 OR HOUR(event_time) >= 20 THEN 'night'
    ELSE 'twilight'
  END AS time_of_day,
  event_time, extra, count_char(extra, 'c') AS letters
FROM bids WHERE 0.908 * price > 1000000 AND 0.908 * price < 50000000;
