package io.dbload.job.connector.files.xlsx;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.xml.stream.XMLStreamConstants;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.apache.poi.util.XMLHelper;
import org.jspecify.annotations.Nullable;

/** Streams the elements of a workbook's XML. It ignores namespaces, so it reads the strict and the usual form alike. */
final class XmlCursor implements Closeable {

    /** This is how a workbook writes a character that XML cannot hold. */
    private static final Pattern ESCAPE = Pattern.compile("_x(\\p{XDigit}{4})_");

    private final InputStream bytes;
    private final XMLStreamReader xml;

    XmlCursor(InputStream bytes) throws XMLStreamException {
        this.bytes = bytes;
        // POI's factory reads no DTD and no external entity.
        this.xml = XMLHelper.newXMLInputFactory().createXMLStreamReader(bytes);
    }

    /** Moves to the next element at any depth, and returns its name, or null at the end. */
    @Nullable
    String nextElement() throws XMLStreamException {
        return nextWithin("");
    }

    /** As {@link #nextElement}, but also returns null where the element of the given name ends. */
    @Nullable
    String nextWithin(String parent) throws XMLStreamException {
        while (xml.hasNext()) {
            int event = xml.next();
            if (event == XMLStreamConstants.START_ELEMENT) {
                return xml.getLocalName();
            }
            if (event == XMLStreamConstants.END_ELEMENT && xml.getLocalName().equals(parent)) {
                return null;
            }
        }
        return null;
    }

    @Nullable
    String attribute(String name) {
        return xml.getAttributeValue(null, name);
    }

    String text() throws XMLStreamException {
        return xml.getElementText();
    }

    /** Returns the runs of text in the current element, without the phonetic guides that Japanese text has. */
    String richText() throws XMLStreamException {
        String parent = xml.getLocalName();
        String text = "";
        for (String element = nextWithin(parent); element != null; element = nextWithin(parent)) {
            if (element.equals("t")) {
                text = text.isEmpty() ? text() : text.concat(text());
            } else if (element.equals("rPh")) {
                while (nextWithin("rPh") != null) {
                    text();
                }
            }
        }
        return unescape(text);
    }

    static String unescape(String text) {
        return !text.contains("_x")
                ? text
                : ESCAPE.matcher(text)
                        .replaceAll(code ->
                                Matcher.quoteReplacement(String.valueOf((char) Integer.parseInt(code.group(1), 16))));
    }

    @Override
    public void close() throws IOException {
        bytes.close();
    }
}
