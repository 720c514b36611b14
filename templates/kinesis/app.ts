import { App, CfnOutput, Stack } from 'aws-cdk-lib';
import { Stream } from 'aws-cdk-lib/aws-kinesis';
import { StreamJob } from 'headwater/cdk';

const stack = new Stack(new App(), 'Peaks');
const readings = new Stream(stack, 'Readings', { shardCount: 1 });
const peaks = new Stream(stack, 'Results', { shardCount: 1 });

new StreamJob(stack, 'Job', { entry: 'JOB_FILE', sources: { readings }, sinks: { peaks } });

new CfnOutput(stack, 'ReadingsStream', { value: readings.streamName });
new CfnOutput(stack, 'PeaksStream', { value: peaks.streamName });
