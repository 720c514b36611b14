import type { App } from 'aws-cdk-lib/core';
import { AwsSolutionsChecks } from 'cdk-nag';
import { expect, it } from 'vitest';
import { installPythonPackage } from '../../../localstack/install.js';
import { exampleStack, mskStack, selfManagedStack } from '../../cdk/stacks.js';
import { run } from '../../support/servers/index.js';
import { Synthesized } from '../../support/synth.js';

it('makes templates for Kinesis, MSK and self-managed Kafka that pass cdk-nag and cfn-lint', async () => {
  const files = [exampleStack(), mskStack(), selfManagedStack()].map((stack) => {
    const { templateFile } = new Synthesized(stack);
    expect(new AwsSolutionsChecks().validateScope(stack.node.root as App).violations).toEqual([]);
    return templateFile;
  });

  const PYTHONPATH = await installPythonPackage('cfn-lint', '1.58.0');
  const lint = ['-c', 'from cfnlint.runner import main; main()', '--format', 'parseable', '--template', ...files];
  expect((await run('python3', lint, { env: { ...process.env, PYTHONPATH } })).trim()).toBe('');
});
