-- One stream of an auction site's events. Each has one of the three rows, and `kind` says which.
CREATE TABLE events (
  kind INT,
  person ROW<id BIGINT, name STRING, email STRING, card STRING, city STRING, state STRING, at_time TIMESTAMP(3), extra STRING>,
  auction ROW<id BIGINT, item STRING, description STRING, opening_bid BIGINT, reserve BIGINT, at_time TIMESTAMP(3),
    expires TIMESTAMP(3), seller BIGINT, category BIGINT, extra STRING>,
  bid ROW<auction BIGINT, bidder BIGINT, price BIGINT, channel STRING, url STRING, at_time TIMESTAMP(3), extra STRING>,
  event_time AS CASE kind WHEN 0 THEN person.at_time WHEN 1 THEN auction.at_time ELSE bid.at_time END,
  WATERMARK FOR event_time AS event_time - INTERVAL '4' SECOND
);

CREATE VIEW people AS
SELECT person.id, person.name, person.email, person.card, person.city, person.state, event_time, person.extra
FROM events WHERE kind = 0;

CREATE VIEW auctions AS
SELECT auction.id, auction.item, auction.description, auction.opening_bid, auction.reserve, event_time, auction.expires,
  auction.seller, auction.category, auction.extra
FROM events WHERE kind = 1;

CREATE VIEW bids AS
SELECT bid.auction, bid.bidder, bid.price, bid.channel, bid.url, event_time, bid.extra
FROM events WHERE kind = 2;
