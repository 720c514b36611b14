-- Every bid, unchanged.
SELECT auction, bidder, price, event_time, extra FROM bids;
