import com.fasterxml.jackson.databind.ObjectMapper;
import java.time.Duration;
import java.util.*;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Prints, as JSON, what a read_committed consumer sees in some topics. Usage: BROKERS TOPIC... */
public class ReadCommitted {
  public static void main(String[] args) throws Exception {
    Map<String, Object> config = Map.of(
        "bootstrap.servers", args[0], "isolation.level", "read_committed", "auto.offset.reset", "earliest");
    var rows = new ArrayList<Map<String, Object>>();
    try (var consumer = new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      var partitions = Arrays.stream(args).skip(1)
          .flatMap(topic -> consumer.partitionsFor(topic).stream())
          .map(info -> new TopicPartition(info.topic(), info.partition()))
          .toList();
      consumer.assign(partitions);
      var ends = consumer.endOffsets(partitions);
      while (partitions.stream().anyMatch(partition -> consumer.position(partition) < ends.get(partition))) {
        for (var record : consumer.poll(Duration.ofMillis(100))) {
          var row = new HashMap<String, Object>();
          row.put("topic", record.topic());
          row.put("partition", record.partition());
          row.put("timestamp", record.timestamp());
          row.put("key", record.key());
          row.put("value", record.value());
          row.put("headers",
              Arrays.stream(record.headers().toArray()).map(h -> Arrays.asList(h.key(), h.value())).toList());
          rows.add(row);
        }
      }
    }
    new ObjectMapper().writeValue(System.out, rows);
  }
}
