// What the manual's and the doc comments' fragments take for granted. Add a name here when a new one needs it.
import type * as h from 'headwater';
import type { KafkaRecord } from 'headwater/kafka';
import type { TableLookup } from 'headwater/postgres';
import type { TestDriver } from 'headwater/testing';

export { expect } from 'vitest';
export { z } from 'zod';

export type Reading = {
  id: string;
  timestamp: number;
  temperature: number;
  site: string;
  device: { id: string };
  alarm: boolean;
};
export type Peak = Reading;
export type Alert = { id: string; text: string };
export type Click = { user: string; page: string; time: number };
export type Customer = { id: string; name: string };
export type User = { email: string };
export type Post = { user: string };
export type Bid = { price: number };
export type Flight = { origin: string; delay: number };
export type Sale = { amount: number };
export type Stock = { gone: boolean };
export type Session = { ended: boolean };
export type Score = { player: string; points: number };
export type LogBatch = { lines: string[] };
export type Result = { total: number };
export type Model = { score(text: string): number };
export type WordCount = { word: string; count: number };
export type Rate = { currency: string; rate: number };
export type Rule = { currency: string; limit: number };
export type Payment = { orderId: string; account: string; currency: string; amount: number };
export type Shipment = { orderId: string; time: number };
export type Order = Record<'id' | 'customer' | 'customerId' | 'currency' | 'country' | 'sku', string> &
  Record<'amount' | 'total' | 'count' | 'due' | 'time' | 'placedAt', number> & { valid: boolean };
/** The records of `keyed` and `windowed`, which stand for any stream. */
type Anything = Reading & Click & Order & Bid & { value: number };

export declare const env: h.StreamEnvironment;
export declare const driver: TestDriver;
export declare const wordCount: h.Job, changed: h.Job;
export declare const peaks: h.Job & h.DataStream<Peak>;
export declare function build(env: h.StreamEnvironment): void;

export declare const lines: h.DataStream<string>, texts: typeof lines, bans: typeof lines, stream: typeof lines;
export declare const lists: h.DataStream<string[]>;
export declare const readings: h.DataStream<Reading>;
export declare const alerts: h.DataStream<Alert>, warnings: typeof alerts;
export declare const clicks: h.DataStream<Click>;
export declare const posts: h.DataStream<Post>;
export declare const words: h.DataStream<WordCount>, counts: typeof words, totals: typeof words;
export declare const orders: h.DataStream<Order>, checked: typeof orders;
export declare const sales: h.DataStream<Sale>, europe: typeof sales, asia: typeof sales, america: typeof sales;
export declare const payments: h.DataStream<Payment>, refunds: typeof payments;
export declare const shipments: h.DataStream<Shipment>;
export declare const shipping: h.IntervalJoined<Order, Shipment, string>;
export declare const paid: h.WindowedJoin<Order, Payment, string, 'join'>;
export declare const rates: h.DataStream<Rate>;
export declare const rules: h.DataStream<Rule>;
export declare const images: h.DataStream<Uint8Array>;
export declare const records: h.DataStream<KafkaRecord<Order>>;
export declare const keyed: h.KeyedStream<Anything, string>;
export declare const windowed: h.WindowedStream<Anything, string>;

export declare const context: h.OnTimerContext<string> & h.BroadcastContext & h.TriggerMergeContext;
export declare const window: h.TimeWindow;
export declare const reading: Reading, click: Click, order: Order, payment: Payment, rule: Rule, result: Result;
export declare const error: unknown;
export declare const url: string, orderSchema: string, script: string, cutoff: number;

export declare const late: h.OutputTag<Anything>, rejected: h.OutputTag<Order>;
export declare const lastSeen: h.StateDescriptor<h.ValueState<number>>, rate: typeof lastSeen, last: typeof lastSeen;
export declare const lastPage: h.StateDescriptor<h.ValueState<string>>;
export declare const count: typeof lastSeen;
export declare const recent: h.StateDescriptor<h.ListState<Reading>>, pending: typeof recent;
export declare const visits: h.StateDescriptor<h.MapState<string, number>>;
export declare const total: h.StateDescriptor<h.ReducingState<number>>;
export declare const mean: h.StateDescriptor<h.AggregatingState<number, number>>;
export declare const limits: h.BroadcastStateDescriptor<string, number>;
export declare const banned: h.BroadcastStateDescriptor<string, boolean>;

export declare const average: h.AggregateFunction<unknown, [number, number], number>;
export declare const screen: h.BroadcastProcessFunction<Post, string, Post>;
export declare const applyRules: h.KeyedBroadcastProcessFunction<string, Payment, Rule, Alert>;
export declare const price: h.KeyedCoProcessFunction<string, Order, Rate, number>;
export declare const matcher: h.KeyedCoProcessFunction<string, Order, Payment, string>;
export declare const outbox: h.SourceFunction<Order>;
export declare const customers: TableLookup<{ id: string }, Customer>;
export declare function ordersAfter(position: number | string, limit: number): Promise<(Order & { serial: number })[]>;
export declare function page(...message: unknown[]): Promise<void>;
export declare function loadModel(): Promise<Model>;
export declare function parse(line: string): Reading;
export declare function resize(image: Uint8Array): Uint8Array;
export declare function enrich(order: Order): Promise<Order>;
export declare function topThree(bids: Iterable<Bid>): Bid[];
