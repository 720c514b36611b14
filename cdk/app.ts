// The example that `npx cdk deploy` deploys: flights go in on one stream, and each day's worst delays come out on another.
// `--context entry=FILE` deploys another job with the same source and sink, and `--context stack=NAME` a second stack.
import { fileURLToPath } from 'node:url';
import { Stream } from 'aws-cdk-lib/aws-kinesis';
import { App, CfnOutput, RemovalPolicy, Stack } from 'aws-cdk-lib/core';
import { StreamJob } from 'headwater/cdk';

const app = new App();
const stack = new Stack(app, app.node.tryGetContext('stack') ?? 'HeadwaterExample');

// An example should leave nothing behind. A real job keeps the default, which retains its state.
const removalPolicy = RemovalPolicy.DESTROY;
const flights = new Stream(stack, 'Flights', { shardCount: 1, removalPolicy });
const delays = new Stream(stack, 'Delays', { shardCount: 1, removalPolicy });

new StreamJob(stack, 'FlightDelays', {
  entry: app.node.tryGetContext('entry') ?? fileURLToPath(new URL('../examples/flight-delays.ts', import.meta.url)),
  sources: { flights },
  sinks: { delays },
  removalPolicy,
});

new CfnOutput(stack, 'FlightsStream', { value: flights.streamName });
new CfnOutput(stack, 'DelaysStream', { value: delays.streamName });
