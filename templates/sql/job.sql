-- Each sensor's hottest reading of each minute.
CREATE TABLE readings (
  id STRING,
  `timestamp` BIGINT,
  temperature DOUBLE,
  rowtime AS TO_TIMESTAMP_LTZ(`timestamp`, 3),
  WATERMARK FOR rowtime AS rowtime - INTERVAL '5' SECOND
);

CREATE TABLE peaks (id STRING, peak DOUBLE);

INSERT INTO peaks
SELECT id, MAX(temperature)
FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(rowtime), INTERVAL '1' MINUTE))
GROUP BY id, window_start, window_end;
