-- People who opened an auction in the ten seconds in which they joined.
WITH joined AS (
  SELECT id, name, window_start, window_end
  FROM TABLE(TUMBLE(TABLE people, DESCRIPTOR(event_time), INTERVAL '10' SECOND))
  GROUP BY id, name, window_start, window_end
), selling AS (
  SELECT seller, window_start, window_end
  FROM TABLE(TUMBLE(TABLE auctions, DESCRIPTOR(event_time), INTERVAL '10' SECOND))
  GROUP BY seller, window_start, window_end
)
SELECT j.id, j.name, j.window_start
FROM joined AS j JOIN selling AS s
ON j.id = s.seller AND j.window_start = s.window_start AND j.window_end = s.window_end;
