export type {
  BroadcastConnectedStream,
  BroadcastProcessFunction,
  BroadcastStream,
  KeyedBroadcastConnectedStream,
  KeyedBroadcastProcessFunction,
} from '../api/broadcast.js';
export type {
  CoFlatMapFunction,
  CoMapFunction,
  ConnectedStreams,
  CoProcessFunction,
  KeyedConnectedStreams,
  KeyedCoProcessFunction,
} from '../api/connected-streams.js';
export { customSink, type SinkFunction, type SinkRecord } from '../api/custom-sink.js';
export { customSource, type SourceFunction } from '../api/custom-source.js';
export type { DataStream } from '../api/data-stream.js';
export { type JobOptions, job, type StreamEnvironment } from '../api/environment.js';
export type { EventTimeOptions, Timestamp } from '../api/event-time.js';
export { countEvictor, deltaEvictor, type EvictorOptions, timeEvictor } from '../api/evictors.js';
export {
  type AsyncMapFunction,
  type FilterFunction,
  type FlatMapFunction,
  type KeyedProcessFunction,
  type MapFunction,
  outputTag,
  type ProcessFunction,
  type ProcessWindowFunction,
} from '../api/functions.js';
export type { IntervalJoin, IntervalJoined, JoinContext, ProcessJoinFunction } from '../api/interval-join.js';
export type { JobArguments } from '../api/job-arguments.js';
export type { KeyedStream } from '../api/keyed-stream.js';
export type { FieldPath, KeySelector } from '../api/keys.js';
export type { AsyncOptions } from '../api/map-async.js';
export type { DataStreamSink } from '../api/operator-settings.js';
export type { SplitStream } from '../api/split-stream.js';
export {
  aggregatingState,
  broadcastState,
  listState,
  mapState,
  reducingState,
  type StateOptions,
  valueState,
} from '../api/state.js';
export {
  continuousEventTimeTrigger,
  continuousProcessingTimeTrigger,
  countTrigger,
  deltaTrigger,
  eventTimeTrigger,
  processingTimeTrigger,
  purgingTrigger,
} from '../api/triggers.js';
export type { JoinedStreams, KeyedJoin, WindowedJoin } from '../api/window-join.js';
export type { WindowedStream } from '../api/windowed-stream.js';
export { globalWindow, session, sliding, tumbling, type WindowOptions } from '../api/windows.js';
export type { Duration } from '../duration.js';
export {
  BadRecordError,
  ConfigurationError,
  DamagedDataError,
  DataLossError,
  DeadLetterFloodError,
  HeadwaterError,
  IncompatibleJobError,
  JobDefinitionError,
  NewerFormatError,
  UnstorableValueError,
} from '../errors.js';
export { type CsvOptions, csv } from '../formats/csv/csv.js';
export { type Column, ExactNumber, type Format, type Payload } from '../formats/format.js';
export { gzip } from '../formats/gzip.js';
export { json } from '../formats/json.js';
export type { StandardSchema } from '../formats/standard-schema.js';
export { raw, text } from '../formats/text.js';
export { type DateOrder, parseTimestamp } from '../formats/timestamp.js';
export type { AggregateFunction, ReduceFunction } from '../operators/aggregator.js';
export type { AsyncContext } from '../operators/async-map.js';
export type {
  BroadcastContext,
  BroadcastReader,
  BroadcastStateDescriptor,
  Collector,
  KeyedContext,
  KeyedProcessContext,
  KeyedRuntimeContext,
  OnTimerContext,
  OutputTag,
  RecordContext,
  RichFunction,
  RuntimeContext,
  TimerService,
} from '../operators/contexts.js';
export type {
  AggregatingState,
  ListState,
  MapState,
  ReadonlyMapState,
  ReducingState,
  StateDescriptor,
  ValueState,
} from '../operators/state/handles.js';
export type {
  Evictor,
  Trigger,
  TriggerContext,
  TriggerMergeContext,
  TriggerResult,
  WindowElement,
} from '../operators/window/trigger.js';
export type { TimeWindow, WindowAssigner } from '../operators/window/window.js';
export type { WindowContext } from '../operators/window/window-context.js';
export type { ConnectorContext } from '../plan/connector.js';
export type { Job } from '../plan/graph.js';
export type { Delivery, Sink, SinkWriter } from '../plan/sink.js';
export type { Source } from '../plan/source.js';
