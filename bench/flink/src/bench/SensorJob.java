package bench;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.connector.file.src.reader.SimpleStreamFormat;
import org.apache.flink.core.fs.FSDataInputStream;
import org.apache.flink.core.fs.Path;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.core.JsonFactory;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.core.JsonParser;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.core.StreamReadFeature;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.core.io.JsonStringEncoder;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;

/** Each sensor's highest reading of each minute. */
public final class SensorJob {
  public static final class Reading {
    public String id;
    public long timestamp;
    public double temperature;
  }

  static void define(StreamExecutionEnvironment streams, Main.Request request) {
    var source = FileSource.forRecordStreamFormat(new Readings(), new Path(request.inputs().get("readings"))).build();
    var watermarks = WatermarkStrategy.<Reading>forBoundedOutOfOrderness(Duration.ofSeconds(2))
        .withTimestampAssigner((reading, none) -> reading.timestamp);
    streams
        .fromSource(source, watermarks, "readings")
        .keyBy(reading -> reading.id, Types.STRING)
        .window(TumblingEventTimeWindows.of(Duration.ofMinutes(1)))
        // As maxBy("temperature"), without its reflection.
        .reduce((highest, next) -> next.temperature > highest.temperature ? next : highest)
        .sinkTo(FileSink.forRowFormat(new Path(request.output()), SensorJob::write).build());
  }

  private static void write(Reading reading, OutputStream out) throws IOException {
    var line = new StringBuilder("{\"id\":\"");
    JsonStringEncoder.getInstance().quoteAsString(reading.id, line);
    line.append("\",\"timestamp\":").append(reading.timestamp).append(",\"temperature\":").append(reading.temperature);
    out.write(line.append("}\n").toString().getBytes(StandardCharsets.UTF_8));
  }

  /** Jackson's streaming parser, straight from the file's bytes, with no lines, tree or data binding between. */
  private static final class Readings extends SimpleStreamFormat<Reading> {
    @Override
    public Reader<Reading> createReader(Configuration settings, FSDataInputStream bytes) throws IOException {
      JsonParser parser = JsonFactory.builder().enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER).build().createParser(bytes);
      return new Reader<>() {
        @Override
        public Reading read() throws IOException {
          if (parser.nextToken() == null) return null;
          var reading = new Reading();
          for (String field; (field = parser.nextFieldName()) != null; ) {
            parser.nextToken();
            switch (field) {
              case "id" -> reading.id = parser.getText();
              case "timestamp" -> reading.timestamp = parser.getLongValue();
              case "temperature" -> reading.temperature = parser.getDoubleValue();
              default -> parser.skipChildren();
            }
          }
          return reading;
        }

        @Override
        public void close() throws IOException {
          parser.close();
        }
      };
    }

    @Override
    public TypeInformation<Reading> getProducedType() {
      return Types.POJO(Reading.class);
    }
  }
}
