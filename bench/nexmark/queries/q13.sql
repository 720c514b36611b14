-- Every bid, with a label from a table that does not change.
CREATE TABLE labels (slot BIGINT, label STRING);

SELECT b.auction, b.bidder, b.price, b.event_time, l.label
FROM (SELECT *, PROCTIME() AS arrived FROM bids) AS b
JOIN labels FOR SYSTEM_TIME AS OF b.arrived AS l ON MOD(b.auction, 10000) = l.slot;
