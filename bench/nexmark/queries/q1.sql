-- Every bid, with its price in euros.
SELECT auction, bidder, 0.908 * price AS euros, event_time, extra FROM bids;
