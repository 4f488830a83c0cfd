package io.dbload.job.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.LoggerFactory;

/** Stands between a load and PostgreSQL, reads the client's messages, and interferes as a test tells it to. */
public final class PostgresProxy implements AutoCloseable {
    public enum Fate {
        PASS,
        /** The server answers with the error of a feature that is not supported. */
        REFUSE,
        CUT_BEFORE,
        /** The server gets the statement, and the client no reply. */
        CUT_AFTER
    }

    /** May also block, to hold a statement back. */
    public interface Rule {
        /** @param earlier the statements of this connection before this one */
        Fate decide(String statement, List<String> earlier) throws Exception;
    }

    private final Database database;
    private final ServerSocket listener;
    private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
    private final Rule rule;
    private volatile Unchecked.Action beforeConnecting = () -> {};

    public PostgresProxy(Database database, Rule rule) {
        this.database = database;
        this.rule = rule;
        this.listener = Unchecked.get(() -> new ServerSocket(0, 50, InetAddress.getByName(Servers.host())));
        inBackground(() -> {
            while (true) {
                Socket client = listener.accept();
                inBackground(() -> serve(client));
            }
        });
    }

    /** Whether a statement is the COMMIT that publishes a run. */
    public static boolean publishes(String statement, List<String> earlier) {
        int begin = earlier.lastIndexOf("BEGIN");
        return statement.equals("COMMIT")
                && earlier.subList(Math.max(0, begin), earlier.size()).stream()
                        .anyMatch(sql -> sql.matches("(?s)INSERT INTO \\S+_dbload_runs.*"));
    }

    public String uri() {
        return database.uri().replace(":" + database.server().port() + "/", ":" + listener.getLocalPort() + "/")
                + "?sslmode=disable";
    }

    public void beforeConnecting(Unchecked.Action action) {
        beforeConnecting = action;
    }

    @Override
    public void close() {
        Unchecked.run(listener::close);
        sockets.forEach(socket -> Unchecked.run(socket::close));
    }

    private void serve(Socket client) throws Exception {
        beforeConnecting.run();
        try (client;
                Socket server =
                        new Socket(database.server().host(), database.server().port())) {
            sockets.add(client);
            client.setTcpNoDelay(true);
            server.setTcpNoDelay(true);
            CountDownLatch serverDone = new CountDownLatch(1);
            AtomicBoolean mute = new AtomicBoolean();
            inBackground(() -> {
                try (client) {
                    byte[] buffer = new byte[1 << 16];
                    for (int count; (count = server.getInputStream().read(buffer)) > 0 && !mute.get(); ) {
                        client.getOutputStream().write(buffer, 0, count);
                    }
                } finally {
                    serverDone.countDown();
                }
            });
            DataInputStream in = new DataInputStream(new BufferedInputStream(client.getInputStream()));
            DataOutputStream out = new DataOutputStream(new BufferedOutputStream(server.getOutputStream()));
            send(out, in.readNBytes(in.readInt() - 4)); // the start-up message has no type
            out.flush();
            relay(in, out, mute);
            if (mute.get()) {
                serverDone.await();
            }
        } finally {
            sockets.remove(client);
        }
    }

    private void relay(DataInputStream in, DataOutputStream out, AtomicBoolean mute) throws Exception {
        List<String> earlier = new ArrayList<>();
        Map<String, String> prepared = new HashMap<>();
        while (true) {
            byte type = in.readByte();
            byte[] body = in.readNBytes(in.readInt() - 4);
            String[] strings = type == 'Q' || type == 'P' || type == 'B'
                    ? new String(body, 0, Math.min(body.length, 4096), UTF_8).split("\0", 3)
                    : null;
            if (type == 'P') {
                prepared.put(strings[0], strings[1]);
            } else if (strings != null) {
                String statement = (type == 'Q' ? strings[0] : prepared.get(strings[1])).strip();
                Fate fate = rule.decide(statement, earlier);
                earlier.add(statement);
                if (fate == Fate.CUT_BEFORE) {
                    return;
                }
                mute.compareAndSet(false, fate == Fate.CUT_AFTER);
                if (fate == Fate.REFUSE) {
                    body =
                            "DO $$BEGIN RAISE feature_not_supported USING MESSAGE = 'this proxy does not pass COPY'; END$$\0"
                                    .getBytes(UTF_8);
                }
            }
            out.writeByte(type);
            send(out, body);
            boolean last = mute.get() && (type == 'S' || type == 'Q');
            if (last || in.available() == 0) {
                out.flush();
            }
            if (last) {
                return;
            }
        }
    }

    private static void send(DataOutputStream out, byte[] body) throws IOException {
        out.writeInt(body.length + 4);
        out.write(body);
    }

    private static void inBackground(Unchecked.Action work) {
        Thread thread = new Thread(() -> {
            try {
                work.run();
            } catch (Exception e) {
                LoggerFactory.getLogger(PostgresProxy.class).debug("One side has hung up", e);
            }
        });
        thread.setDaemon(true);
        thread.start();
    }
}
