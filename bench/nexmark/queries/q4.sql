-- The average winning price in each category.
WITH winning AS (
  SELECT a.id, a.category, MAX(b.price) AS price
  FROM auctions AS a, bids AS b
  WHERE b.auction = a.id AND b.event_time BETWEEN a.event_time AND a.expires
  GROUP BY a.id, a.category
)
SELECT category, AVG(price) AS average FROM winning GROUP BY category;
