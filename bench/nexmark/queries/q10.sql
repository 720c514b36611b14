-- Every bid, with the day and minute of the folder that it would be filed in.
SELECT auction, bidder, price, event_time, extra,
  DATE_FORMAT(event_time, 'yyyy-MM-dd') AS bid_day, DATE_FORMAT(event_time, 'HH:mm') AS bid_minute
FROM bids;
