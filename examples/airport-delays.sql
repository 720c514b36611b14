-- Each day's three airports with the longest average delay, of those with at least five departures.
--
--   headwater run examples/airport-delays.sql --input flights=node_modules/vega-datasets/data/flights-20k.json

CREATE TABLE flights (
  `date` STRING,
  delay INT,
  origin STRING,
  departure AS TO_TIMESTAMP(`date`, 'yyyy/MM/dd HH:mm'),
  WATERMARK FOR departure AS departure - INTERVAL '1' HOUR
);

CREATE VIEW daily AS
SELECT window_start, window_end, origin, COUNT(*) AS departures, ROUND(AVG(CAST(delay AS DOUBLE)), 1) AS mean_delay
FROM TUMBLE(TABLE flights, DESCRIPTOR(departure), INTERVAL '1' DAY)
GROUP BY window_start, window_end, origin
HAVING COUNT(*) >= 5;

SELECT CAST(window_start AS DATE) AS flight_day, place, origin, departures, mean_delay
FROM (
  SELECT *, ROW_NUMBER() OVER (PARTITION BY window_start, window_end ORDER BY mean_delay DESC, origin) AS place
  FROM daily
)
WHERE place <= 3;
