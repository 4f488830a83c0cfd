package io.dbload.job.testing;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;
import org.slf4j.LoggerFactory;

/** A proxy that does something once, around the first request that matches: of HTTP, or of PostgreSQL. */
public final class Tripwire implements AutoCloseable {
    public enum When {
        /** The server has not got the request. */
        BEFORE,
        /** The server has carried it out, and its reply is lost. */
        DURING,
        /** The reply is on its way. */
        AFTER
    }

    private final ServerSocket listener;
    private final List<Socket> sockets = new CopyOnWriteArrayList<>();
    private final AtomicReference<Trap> armed = new AtomicReference<>();
    private final AtomicInteger sprung = new AtomicInteger();

    private record Trap(Pattern request, When when, Runnable action) {}

    public Tripwire(String host, int port) {
        listener = Unchecked.get(() -> new ServerSocket(0, 50, InetAddress.getByName(host)));
        background(() -> {
            while (true) {
                Socket client = listener.accept();
                Socket server = new Socket(host, port);
                AtomicReference<Trap> awaited = new AtomicReference<>();
                for (Socket socket : List.of(client, server)) {
                    socket.setTcpNoDelay(true);
                    sockets.add(socket);
                }
                background(() -> requests(client, server, awaited));
                background(() -> replies(server, client, awaited));
            }
        });
    }

    public static Tripwire before(String url) {
        return new Tripwire(URI.create(url).getHost(), URI.create(url).getPort());
    }

    /** The same URL, by way of this proxy. */
    public String reroute(String url) {
        return url.replace(":" + URI.create(url).getPort(), ":" + listener.getLocalPort());
    }

    public void arm(String request, When when, Runnable action) {
        armed.set(new Trap(Pattern.compile(request), when, action));
    }

    public int timesSprung() {
        return sprung.get();
    }

    @Override
    public void close() throws IOException {
        listener.close();
        for (Socket socket : sockets) {
            socket.close();
        }
    }

    private void requests(Socket client, Socket server, AtomicReference<Trap> awaited) throws IOException {
        try (client;
                server) {
            byte[] bytes = new byte[1 << 16];
            for (int count = client.getInputStream().read(bytes);
                    count > 0;
                    count = client.getInputStream().read(bytes)) {
                Trap trap = armed.get();
                if (trap != null
                        && trap.request()
                                .matcher(new String(bytes, 0, Math.min(count, 2000), StandardCharsets.ISO_8859_1))
                                .find()
                        && armed.compareAndSet(trap, null)) {
                    if (trap.when() != When.BEFORE) {
                        awaited.set(trap);
                    } else if (!spring(trap)) {
                        return;
                    }
                }
                server.getOutputStream().write(bytes, 0, count);
            }
        }
    }

    private void replies(Socket server, Socket client, AtomicReference<Trap> awaited) throws IOException {
        try (client;
                server) {
            byte[] bytes = new byte[1 << 16];
            for (int count = server.getInputStream().read(bytes);
                    count > 0;
                    count = server.getInputStream().read(bytes)) {
                Trap trap = new String(bytes, 0, count, StandardCharsets.ISO_8859_1).startsWith("HTTP/1.1 100")
                        ? null
                        : awaited.getAndSet(null);
                if (trap != null && trap.when() == When.DURING) {
                    spring(trap);
                    return;
                }
                client.getOutputStream().write(bytes, 0, count);
                if (trap != null) {
                    spring(trap);
                }
            }
        }
    }

    /** Returns whether the request is to go on: not if the action has thrown {@link Cut}. */
    private boolean spring(Trap trap) {
        sprung.incrementAndGet();
        try {
            trap.action().run();
            return true;
        } catch (Cut e) {
            return false;
        }
    }

    /** Thrown by an action to keep its request from the server. */
    public static final class Cut extends RuntimeException {
        private static final long serialVersionUID = 1L;
    }

    private static void background(Unchecked.Action work) {
        Thread thread = new Thread(() -> {
            try {
                work.run();
            } catch (Exception e) {
                LoggerFactory.getLogger(Tripwire.class).debug("A connection has ended", e);
            }
        });
        thread.setDaemon(true);
        thread.start();
    }
}
