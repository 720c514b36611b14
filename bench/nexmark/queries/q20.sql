-- The bids in one category, each with its auction.
SELECT b.*, a.item, a.description, a.opening_bid, a.reserve, CAST(a.event_time AS TIMESTAMP(3)) AS opened, a.expires,
  a.seller, a.category, a.extra AS auction_extra
FROM bids AS b JOIN auctions AS a ON a.id = b.auction
WHERE a.category = 10;
