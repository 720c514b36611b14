export {
  type KafkaAuthentication,
  KafkaBinding,
  type KafkaBindingProps,
  type MskBindingProps,
  type SelfManagedKafkaBindingProps,
} from '../../cdk/kafka-binding.js';
export type { StageProps, StreamJobAlarmProps, StreamJobProps } from '../../cdk/props.js';
export { StreamJob } from '../../cdk/stream-job.js';
