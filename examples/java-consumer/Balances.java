import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;

/**
 * Rebuilds every account's balance from Ledgerline's account topic.
 *
 * <p>Reads the topic to its present end and prints one JSON object. Exits with 1 if a stream has a gap.
 */
public final class Balances {
    private static final ObjectMapper JSON = new ObjectMapper();
    private static final Duration TIMEOUT = Duration.ofSeconds(30);

    private static final class Account {
        BigDecimal balance = BigDecimal.ZERO;
        int version;
        int repeats;
        /** Events that came before their turn, by version. A replay may yet bring those between. */
        final Map<Integer, JsonNode> early = new HashMap<>();

        void receive(JsonNode event) {
            int arrived = event.get("streamversion").asInt();
            if (arrived <= version || early.putIfAbsent(arrived, event) != null) {
                repeats++;
            }
            while (early.containsKey(version + 1)) {
                apply(early.remove(++version));
            }
        }

        void apply(JsonNode event) {
            String amount = event.get("data").path("amount").asText();
            switch (event.get("type").asText()) {
                case "account.recharged", "account.refunded" -> balance = balance.add(new BigDecimal(amount));
                case "account.deducted" -> balance = balance.subtract(new BigDecimal(amount));
                default -> { }
            }
        }
    }

    private Balances() {}

    public static void main(String[] arguments) throws IOException {
        if (arguments.length < 1 || arguments.length > 2) {
            System.err.println("usage: Balances.java BROKERS [TOPIC_PREFIX]");
            System.exit(2);
        }
        String prefix = arguments.length == 2 ? arguments[1] : "ledgerline";

        ObjectNode report = JSON.createObjectNode();
        ObjectNode balances = report.putObject("balances");
        ObjectNode gaps = report.putObject("gaps");
        Map<String, Account> accounts = read(arguments[0], prefix + ".account");
        accounts.forEach((stream, account) -> {
            if (account.early.isEmpty()) {
                balances.put(stream, account.balance.toPlainString());
            } else {
                gaps.put(stream, account.version + 1);
            }
        });
        report.put("repeats", accounts.values().stream().mapToInt(account -> account.repeats).sum());
        System.out.println(report);
        System.exit(gaps.isEmpty() ? 0 : 1);
    }

    private static Map<String, Account> read(String brokers, String topic) throws IOException {
        Map<String, Account> accounts = new TreeMap<>();
        Map<String, Object> settings = Map.of("bootstrap.servers", brokers);
        try (var consumer = new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer())) {
            List<TopicPartition> partitions = consumer.partitionsFor(topic, TIMEOUT).stream()
                    .map(partition -> new TopicPartition(topic, partition.partition()))
                    .toList();
            if (partitions.isEmpty()) {
                throw new IOException("there is no topic " + topic);
            }
            consumer.assign(partitions);
            consumer.seekToBeginning(partitions);
            Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
            while (partitions.stream().anyMatch(partition -> consumer.position(partition) < ends.get(partition))) {
                ConsumerRecords<String, String> messages = consumer.poll(TIMEOUT);
                if (messages.isEmpty()) {
                    throw new IOException("the broker has stopped answering");
                }
                for (ConsumerRecord<String, String> message : messages) {
                    accounts.computeIfAbsent(message.key(), stream -> new Account()).receive(JSON.readTree(message.value()));
                }
            }
        }
        return accounts;
    }
}
