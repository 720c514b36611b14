package oracle;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.flink.runtime.util.EnvironmentInformation;
import org.apache.flink.streaming.api.datastream.DataStream;

/** Runs each shape on each input in the given folder, and writes Flink's rows beside them. More arguments pick shapes. */
public final class Main {
  static final Map<String, Function<Run, DataStream<String>>> shapes = new LinkedHashMap<>();

  static void shape(String name, Function<Run, DataStream<String>> build) {
    shapes.put(name, build);
  }

  public static void main(String[] args) throws Exception {
    WindowShapes.define();
    ProcessShapes.define();
    JoinShapes.define();
    Path golden = Path.of(args[0]);
    List<Path> inputs = Files.list(golden.resolve("inputs")).sorted().toList();
    List<String> names = args.length > 1 ? List.of(args).subList(1, args.length) : List.copyOf(shapes.keySet());
    for (String name : names) {
      List<String> results = new ArrayList<>();
      for (Path input : inputs) {
        Run run = new Run(Files.readAllLines(input).stream().map(Event::parse).toList());
        Run.record(shapes.get(name).apply(run), true);
        results.add("\"" + input.getFileName() + "\":[\n" + String.join(",\n", run.execute()) + "\n]");
      }
      String version = EnvironmentInformation.getVersion();
      String json = "{\"flink\":\"" + version + "\",\"rows\":{\n" + String.join(",\n", results) + "\n}}\n";
      Files.writeString(golden.resolve(name + ".json"), json);
      System.out.println(name);
    }
    System.exit(0);
  }
}
