#!/usr/bin/env node
import { setImmediate } from 'node:timers/promises';
import { reportFailure } from './exit.js';
import { createProgram } from './program.js';

// The SDK's notice about Node 20 is for whoever maintains Headwater, not for whoever runs a job.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

try {
  await createProgram().parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error);
}
for (const stream of [process.stdout, process.stderr]) {
  if (stream.writableLength > 0) await new Promise((flushed) => stream.write('', flushed));
  // A write that fails is told of a moment later, and changes the exit code.
  await setImmediate();
}
// A connector's client may keep a socket or a timer alive after it has been closed.
process.exit();
