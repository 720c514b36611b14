// What fragments about SQL and the Table API take for granted, ahead of streams.ts.
import type { DataStream } from 'headwater';
import type { Change, Expression, Table, TableEnvironment, UserFunction } from 'headwater/sql';
import type { plannedJob } from 'headwater/sql-runtime';

export { tableConnector as kafka } from 'headwater/kafka';
export { tableConnector as kinesis } from 'headwater/kinesis';

type Orders = Record<'id' | 'customerId' | 'quantity', 'BIGINT'> &
  Record<'customer' | 'status', 'STRING'> &
  Record<'amount' | 'price', 'DOUBLE'>;

export declare const tables: TableEnvironment;
export declare const plan: Parameters<typeof plannedJob>[0];
export declare const orders: Table<Orders>, webOrders: typeof orders, shopOrders: typeof orders;
export declare const customers: Table<{ id: 'BIGINT' }>, refunds: Table<{ orderId: 'BIGINT' }>;
export declare const sent: Table<{ sentId: 'BIGINT' }>, received: Table<{ receivedId: 'BIGINT' }>;
export declare const clicks: Table<{ user: 'STRING'; url: 'STRING'; at: 'TIMESTAMP(3)' }>, visits: typeof clicks;
export declare const totals: Table<{ customer: 'STRING'; total: 'DOUBLE' }>, people: Table<{ name: 'STRING' }>;
export declare const orderStream: DataStream<{ customer: string; amount: number }>;
export declare const clickStream: DataStream<{ url: string }>;
export declare const prices: DataStream<Change<{ item: string; price: number }>>;
export declare const price: Expression<'DOUBLE'>, tax: typeof price, amount: typeof price;
export declare const id: Expression<'BIGINT'>, quantity: typeof id, cents: typeof id;
export declare const name: Expression<'STRING'>, status: typeof name, note: typeof name, customer: typeof name;
export declare const isPaid: Expression<'BOOLEAN'>, isSent: typeof isPaid, isFree: typeof isPaid;
export declare const ordered: Expression<'TIMESTAMP(3)'>, shipped: typeof ordered;
export declare const twice: UserFunction, words: UserFunction, product: UserFunction, countChar: UserFunction;
export declare const length: number;
