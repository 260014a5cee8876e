import { describe, expect, it } from 'vitest';
import { refusal } from '../../shared/aws/inventory/task-endings.js';
import { EcsTasks } from '../../shared/aws/inventory/tasks.js';
import { AwsError } from '../support/scripted-aws.js';
import { useScriptedAws } from '../support/use-scripted-aws.js';

const context = useScriptedAws();
const DENIED = new AwsError('AccessDeniedException');
const defined = (...containerDefinitions) => ({ taskDefinition: { containerDefinitions } });
const after = (containerName, condition) => ({ name: 'etl', dependsOn: [{ containerName, condition }] });

async function stateOf(codes, definition, more = {}) {
  const containers = Object.entries(codes).map(([name, exitCode]) => ({ name, exitCode }));
  const task = { lastStatus: 'STOPPED', stopCode: 'EssentialContainerExited', taskDefinitionArn: 'etl:1', containers };
  context.endpoint.on('DescribeTasks', { tasks: [{ ...task, ...more }] }).on('DescribeTaskDefinition', definition);
  return (await new EcsTasks(context.aws).progress('c', { arn: 'arn:task' })).state;
}

describe('a task whose job names no container', () => {
  it.each([
    [{ etl: 137, helper: 0 }, defined({ name: 'etl' }, { name: 'helper', essential: false })],
    [{ etl: 143, helper: 0 }, defined({ name: 'etl' }, { name: 'helper' })],
    [{ etl: 137, sidecar: 0 }, DENIED],
    [{ etl: undefined, log_router: 0 }, DENIED],
    [{ etl: 0, helper: 143 }, DENIED],
    [{ logs: 137, helper: 0 }, defined({ name: 'logs' }, { name: 'helper', essential: false })],
    [{ app: 137, etl: 0 }, defined({ name: 'app' }, { ...after('app', 'START'), essential: false })],
    [{ app: 137, xray: 0 }, defined({ name: 'app' }, { ...after('app', 'START'), name: 'xray' })],
    [
      { etl: 143, log_router: 0 },
      defined({ name: 'etl', essential: false }, { name: 'log_router', firelensConfiguration: {} }),
    ],
    [{ etl: 0, init: 137 }, defined(after('init', 'COMPLETE'), { name: 'init', essential: false })],
  ])('has failed with the exits %j', async (codes, definition) => {
    expect(await stateOf(codes, definition)).toBe('failed');
  });

  it.each([
    [{ etl: 0, helper: 137 }, defined({ name: 'etl' }, { name: 'helper', essential: false })],
    [{ etl: 0, helper: 143 }, defined({ name: 'etl' }, { name: 'helper', firelensConfiguration: { type: 'fluentd' } })],
    [{ etl: 0, helper: 143 }, defined(after('helper', 'HEALTHY'), { name: 'helper' })],
    [{ etl: 0, 'aws-guardduty-agent-x1': 143 }, defined({ name: 'etl' })],
    [{ app: 0, xray: 143 }, defined({ name: 'app' }, { ...after('app', 'START'), name: 'xray' })],
    [{ etl: 0, 'datadog-agent': 137 }, DENIED],
  ])('has succeeded with the exits %j', async (codes, definition) => {
    expect(await stateOf(codes, definition)).toBe('succeeded');
  });

  it('is judged later when its definition is out of reach for now', async () => {
    await expect(stateOf({ etl: 0, helper: 143 }, new AwsError('ThrottlingException'))).rejects.toThrow();
  });

  it.each([
    [{ stopCode: 'SpotInterruption' }, 'interrupted'],
    [{ stopCode: 'TerminationNotice' }, 'interrupted'],
    [{ stopCode: 'InfrastructureHealth' }, 'interrupted'],
    [{ stopCode: 'UserInitiated' }, 'failed'],
    [{ stopCode: 'ServiceSchedulerInitiated' }, 'failed'],
    [{ stopCode: 'TaskFailedToStart' }, 'failed'],
    [{ lastStatus: 'DELETED' }, 'succeeded'],
  ])('that exits with 0 and %j counts as %s', async (more, state) => {
    expect(await stateOf({ etl: 0 }, DENIED, more)).toBe(state);
  });
});

it.each([
  ["You've reached the limit on the number of spot tasks you can run concurrently", 'no capacity'],
  ['You’ve reached the limit on the number of vCPUs you can run concurrently', 'no capacity'],
  ["You've reached the limit on the number of Fargate Spot vCPUs you can run concurrently", 'no capacity'],
  ['Capacity is unavailable at this time. Please try again later or in a different availability zone', 'no capacity'],
  ['RESOURCE:ENI', 'no capacity'],
  ['Error retrieving security group information for [sg-1]: Request limit exceeded.', 'busy'],
  ['Rate limit exceeded while preparing network interface to be attached to instance', 'busy'],
  ['Tasks provisioning capacity limit exceeded.', 'busy'],
  ['Timeout waiting for network interface provisioning to complete.', 'busy'],
  ['Timeout waiting for EphemeralStorage provisioning to complete.', 'busy'],
  ['CannotPullContainerError: toomanyrequests', 'busy'],
  ['CannotPullContainerError: pull image manifest has been retried 5 time(s): not found', 'lasting'],
  ['ResourceInitializationError: unable to pull secrets or registry auth', 'lasting'],
  ['MISSING', 'lasting'],
])('reads "%s" as %s', (wording, kind) => {
  const { noCapacity, busy = false } = refusal(wording);
  expect([noCapacity, busy]).toEqual([kind === 'no capacity', kind === 'busy']);
});
