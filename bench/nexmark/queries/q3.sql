-- Who in three states is selling in one category.
SELECT p.name, p.city, p.state, a.id
FROM auctions AS a JOIN people AS p ON p.id = a.seller
WHERE a.category = 10 AND (p.state = 'OR' OR p.state = 'ID' OR p.state = 'CA');
