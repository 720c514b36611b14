-- Each bid's channel as an id: a fixed one for the big channels, and otherwise the one in its URL.
SELECT auction, bidder, price, channel,
  CASE LOWER(channel)
    WHEN 'app' THEN '0'
    WHEN 'search' THEN '1'
    WHEN 'social' THEN '2'
    WHEN 'mail' THEN '3'
    ELSE REGEXP_EXTRACT(url, '(&|^)channel_id=([^&]*)', 2)
  END AS channel_id
FROM bids
WHERE LOWER(channel) IN ('app', 'search', 'social', 'mail')
  OR REGEXP_EXTRACT(url, '(&|^)channel_id=([^&]*)', 2) IS NOT NULL;
