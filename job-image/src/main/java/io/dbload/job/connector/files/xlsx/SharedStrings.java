package io.dbload.job.connector.files.xlsx;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import javax.xml.stream.XMLStreamException;
import org.apache.commons.io.IOUtils;
import org.apache.poi.openxml4j.opc.PackagePart;
import org.jspecify.annotations.Nullable;

/** The table of a workbook's texts. It is read only as far as it is needed, so that a look at the first rows is quick. */
final class SharedStrings implements Closeable {

    private final @Nullable PackagePart part;
    private final List<String> strings = new ArrayList<>();
    private @Nullable XmlCursor xml;

    SharedStrings(@Nullable PackagePart part) {
        this.part = part;
    }

    String get(int index) throws IOException, XMLStreamException {
        if (xml == null && part != null) {
            xml = new XmlCursor(Workbook.read(part));
        }
        // Reading ahead reaches the end of the part, where its checksum is verified.
        while (xml != null && strings.size() - 1000 <= index) {
            String element = xml.nextElement();
            if (element == null) {
                break;
            }
            if (element.equals("si")) {
                strings.add(xml.richText());
            }
        }
        if (index < 0 || index >= strings.size()) {
            throw new IOException("a cell refers to a text that the workbook does not have.");
        }
        return strings.get(index);
    }

    @Override
    public void close() {
        IOUtils.closeQuietly(xml);
    }
}
