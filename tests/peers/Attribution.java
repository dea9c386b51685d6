import java.io.File;
import javax.xml.XMLConstants;
import javax.xml.validation.SchemaFactory;
import org.xml.sax.SAXException;

/** Prints one line for each XML Schema that is named: `ok`, or why the JDK's Xerces refuses it. */
public class Attribution {
    public static void main(String[] files) {
        for (String file : files) {
            try {
                SchemaFactory.newInstance(XMLConstants.W3C_XML_SCHEMA_NS_URI).newSchema(new File(file));
                System.out.println("ok");
            } catch (SAXException refusal) {
                System.out.println(refusal.getMessage());
            }
        }
    }
}
