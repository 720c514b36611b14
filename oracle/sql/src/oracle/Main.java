package oracle;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.ObjectNode;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;

/** Reads one JSON request a line, and writes one JSON answer a line. */
public final class Main {
  static final ObjectMapper JSON = new ObjectMapper();

  public static void main(String[] args) throws Exception {
    var answers = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    System.setOut(System.err);
    var requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = requests.readLine()) != null; ) {
      answers.println(JSON.writeValueAsString(answer(JSON.readTree(line))));
    }
    System.exit(0);
  }

  private static JsonNode answer(JsonNode request) {
    try {
      var streams = StreamExecutionEnvironment.getExecutionEnvironment(new Configuration()).setParallelism(1);
      var tables = StreamTableEnvironment.create(streams);
      tables.getConfig().set("table.local-time-zone", "UTC");
      request.path("settings").properties().forEach(e -> tables.getConfig().set(e.getKey(), e.getValue().asText()));
      Functions.register(tables);
      RowsConnector.tables = request.path("tables");
      for (JsonNode statement : request.path("statements")) tables.executeSql(statement.asText());
      return request.has("expressions")
          ? Expressions.evaluate(tables, request.get("expressions"))
          : Queries.run(streams, tables, request.get("query").asText());
    } catch (Throwable failure) {
      return error(failure);
    }
  }

  static ObjectNode error(Throwable failure) {
    while (failure.getCause() != null && failure.getCause() != failure) failure = failure.getCause();
    String firstLine = String.valueOf(failure.getMessage()).lines().findFirst().orElse("");
    String message = failure.getClass().getSimpleName() + ": " + firstLine;
    return JSON.createObjectNode().put("error", message.substring(0, Math.min(message.length(), 160)));
  }
}
